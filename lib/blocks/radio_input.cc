// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio_input.h"

#include "stream_end.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

#include <utility>

namespace gr::gabor
{
namespace
{
/// Samples of all antennas together: they are searched while still in cache.
constexpr size_t longest_push = 4096;
constexpr size_t buffered_samples = 65536; // twice that for one antenna alone
/// Samples by which a time tag may be off. A resampler rounds its place to a whole
/// sample, where a radio that overflows loses hundreds.
constexpr double tag_jitter = 4;
} // namespace

radio_input_block::radio_input_block(const std::string& name,
                                     std::shared_ptr<synchronizer> kernel,
                                     gr::io_signature::sptr outputs)
    : gr::block(name,
                gr::io_signature::make(int(kernel->antennas), int(kernel->antennas),
                                       sizeof(sample)),
                outputs),
      d_kernel(std::move(kernel)),
      d_inputs(*this, antennas(), d_kernel->layout().sample_rate)
{
    set_tag_propagation_policy(TPP_DONT);
    ask_for_long_buffer();
}

/// A long buffer upstream saves wake-ups and rides out a frame that takes long. GNU Radio
/// allots one to a block that decimates, so this one claims to whenever it is stopped.
/// It works with a short buffer too, as when it joins a running flowgraph.
void radio_input_block::ask_for_long_buffer()
{
    set_relative_rate(1, buffered_samples * (antennas() == 1 ? 2 : 1));
}

bool radio_input_block::stop()
{
    ask_for_long_buffer();
    return true;
}

/// After unlock() the stream may go on without a break, so frames under way are kept.
bool radio_input_block::start()
{
    set_relative_rate(1, 1);
    if (d_runs.is_new_run(*this) || d_flushed) {
        d_kernel->reset();
        d_time_index = d_run_start = d_kernel->samples_pushed();
        d_time = {};
    }
    d_inputs.reset();
    d_flushed = false;
    d_frames_may_wait = true;
    return true;
}

port_shape radio_input_block::frame_shape() const
{
    port_shape shape;
    for (size_t k = 0; k < d_kernel->lengths(); ++k)
        shape.sizes.push_back(d_kernel->layout(k).frame);
    return shape;
}

statistics radio_input_block::counts() const
{
    statistics all = d_kernel->counts();
    all["overflows"] = d_overflows;
    all["interrupted_frames"] += d_cut_frames;
    all["samples"] = d_samples;
    return all;
}

void radio_input_block::forecast(int, gr_vector_int& required)
{
    d_inputs.forecast(required);
    if (d_frames_may_wait || (!d_flushed && d_inputs.is_drained()))
        std::fill(required.begin(), required.end(), 0);
}

radio_time radio_input_block::time_at(int64_t index) const
{
    return d_time.after(index - d_time_index, d_kernel->layout().sample_rate);
}

/// A time that does not follow from the last one means that samples went missing.
void radio_input_block::set_time(const radio_time& time)
{
    const int64_t index = d_kernel->samples_pushed();
    const double jump =
        time.seconds_since(time_at(index)) * d_kernel->layout().sample_rate;
    if (index > d_run_start && std::abs(jump) > tag_jitter) {
        d_kernel->reset();
        ++d_overflows;
        d_was_set_back |= jump < 0;
    }
    d_time = time;
    d_time_index = index;
}

/// Gives the synchronizer the samples up to the next time tag. False if there are none.
bool radio_input_block::feed()
{
    const antenna_inputs::run next = d_inputs.next(longest_push / antennas());
    if (next.count == 0) {
        if (d_flushed || !d_inputs.is_drained())
            return false;
        d_kernel->finish();
        return d_flushed = true;
    }
    if (next.time)
        set_time(*next.time);
    d_kernel->push(next.samples, next.count);
    d_samples += next.count;
    return true;
}

std::optional<burst_report> radio_input_block::next_frame(sample* frame)
{
    std::optional<burst_report> burst;
    while (!(burst = d_kernel->next_frame(frame)))
        if (!feed())
            break;
    return burst;
}

frame_tags radio_input_block::take_tags(const burst_report& burst)
{
    frame_tags tags{{{keys().rx_time, time_at(burst.start).to_pmt()}}};
    tags.set(metadata().add(burst, d_run_start));
    if (std::exchange(d_was_set_back, false))
        tags.set(keys().clock_set_back, pmt::PMT_T);
    return tags;
}

double radio_input_block::backlog() const
{
    const auto reader = detail()->input(0);
    return double(items_waiting(*this, 0)) / reader->max_possible_items_available();
}

void radio_input_block::end_work(bool frames_may_wait)
{
    d_frames_may_wait = frames_may_wait;
    d_inputs.end_work();
}

} // namespace gr::gabor
