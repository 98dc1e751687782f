// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver_block.h"

namespace gr::gabor
{

receiver_block::receiver_block(std::shared_ptr<synchronizer> sync,
                               std::shared_ptr<packet_receiver> kernel,
                               size_t monitor_interval, bool live)
    : radio_input_block("packet_receiver", std::move(sync),
                        gr::io_signature::make(0, 0, 0)),
      d_kernel(std::move(kernel)), d_next_workers(d_kernel->workers), d_live(live)
{
    check(*d_kernel->workers);
    set_monitor_interval(monitor_interval);
    for (const auto& port : {keys().pdus, keys().failed, keys().channel, keys().symbols})
        message_port_register_out(port);
}

void receiver_block::check(const frame_workers& workers) const
{
    const std::vector<size_t> sizes = frame_shape().sizes;
    for (size_t k = 0; k < sizes.size(); ++k)
        require(workers.for_length(k).frame_samples() == antennas() * sizes[k],
                "the kernels differ in frame size");
}

void receiver_block::set_workers(std::shared_ptr<frame_workers> workers)
{
    check(*workers);
    d_next_workers.set(std::move(workers));
}

void receiver_block::set_monitor_interval(size_t frames)
{
    require(frames > 0, "monitor_interval must be at least 1");
    d_monitor_interval = frames;
}

/// The old ones first finish their frames.
void receiver_block::change_workers()
{
    if (auto next = d_next_workers.get(); next != d_kernel->workers) {
        deliver_all();
        d_kernel->workers = std::move(next);
    }
}

statistics receiver_block::counts() const
{
    statistics all = radio_input_block::counts();
    all.merge(d_kernel->counts());
    all["skipped_monitor_pdus"] = d_skipped;
    return all;
}

bool receiver_block::start()
{
    d_kernel->reset();
    d_frames = 0;
    return radio_input_block::start();
}

bool receiver_block::stop()
{
    try {
        deliver_all();
    } catch (const std::exception& error) {
        d_tags.clear();
        stop_on(*d_logger, error);
    }
    d_outbox.send();
    d_kernel->workers->reset(); // no thread outlives the run
    return radio_input_block::stop();
}

/// Looking for listeners takes long enough to be done only once in a call.
bool receiver_block::is_monitored()
{
    if (!d_is_monitored)
        d_is_monitored =
            has_listener(*this, keys().channel) || has_listener(*this, keys().symbols);
    return *d_is_monitored;
}

bool receiver_block::submit_next()
{
    frame_job& job = d_kernel->workers->next();
    auto burst = next_frame(job.samples.data());
    if (!burst)
        return false;
    frame_tags tags = take_tags(*burst);
    if (tags.find(keys().clock_set_back)) {
        deliver_all();
        d_kernel->reset();
    }
    d_tags.push_back(std::move(tags));
    job.burst = std::move(*burst);
    job.time_s = time_at(job.burst.start).seconds_since({});
    job.is_hurried = d_live && backlog() > 0.5;
    job.wants_values = d_frames++ % d_monitor_interval == 0 && is_monitored();
    d_kernel->workers->submit();
    return true;
}

void receiver_block::deliver()
{
    frame_tags tags = std::move(d_tags.front());
    d_tags.pop_front();
    const packet_receiver::result taken = d_kernel->take();
    const frame_job& job = taken.job;
    tags.set(job.figures);
    d_outbox.add(taken.status, taken.bytes, tags);
    if (job.wants_values) {
        tags.set(keys().interference, job.interference);
        d_skipped += publish_values(*this, keys().channel, tags, job.channel.data(),
                                    job.channel.size());
        d_skipped += publish_values(*this, keys().symbols, tags, job.symbols.data(),
                                    job.symbols.size());
    }
}

void receiver_block::deliver_all()
{
    while (!d_tags.empty())
        deliver();
}

/// While frames keep coming, they stay with the workers and PDUs in the outbox. A call
/// that brings none lets them out.
int receiver_block::general_work(int, gr_vector_int& ninput_items,
                                 gr_vector_const_void_star& input_items,
                                 gr_vector_void_star&)
{
    constexpr size_t most_held_pdus = 32;
    const size_t most_frames =
        antennas() == 1 ? 16 : 8; // then the source gets its room back
    size_t found = 0;
    d_is_monitored.reset();
    begin_work(input_items, ninput_items);
    try {
        change_workers();
        for (; found < most_frames && submit_next(); ++found)
            if (d_kernel->workers->is_full())
                deliver();
        if (found == 0 && !d_tags.empty())
            deliver();
    } catch (const std::exception& error) {
        d_tags.clear(); // the workers have dropped their frames
        d_outbox.send_last();
        return stop_on(*d_logger, error);
    }
    if (found <= 1 || d_outbox.size() >= most_held_pdus)
        d_outbox.send();
    end_work(found > 0 || !d_tags.empty());
    wait_for_listeners(*this); // last, so that it delays no packet
    return 0;
}

} // namespace gr::gabor
