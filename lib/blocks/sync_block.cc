// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync_block.h"

namespace gr::gabor
{
namespace
{
constexpr size_t longest_push = 4096; // samples: they are searched while still in cache
}

frame_sync_block::frame_sync_block(std::shared_ptr<synchronizer> kernel)
    : gr::block("frame_sync", gr::io_signature::make(1, 1, sizeof(sample)),
                gr::io_signature::make(1, 1, sizeof(sample))),
      d_kernel(std::move(kernel)), d_output({d_kernel->layout.frame})
{
    set_tag_propagation_policy(TPP_DONT);
    set_min_output_buffer(0, d_output.shape.buffer_items());
    d_output.position = d_output.frame.size();
}

statistics frame_sync_block::counts() const
{
    statistics all = d_kernel->counts();
    all["overflows"] = d_overflows;
    all["samples"] = d_samples;
    return all;
}

void frame_sync_block::forecast(int, gr_vector_int& required)
{
    required[0] = d_frames_may_wait || (!d_flushed && input_ended(*this)) ? 0 : 1;
}

radio_time frame_sync_block::time_at(int64_t index) const
{
    return d_time.after(index - d_time_index, d_kernel->layout.sample_rate);
}

/// A time that does not follow from the last one means that samples went missing.
void frame_sync_block::set_time(const gr::tag_t& tag)
{
    const auto time = radio_time::from_pmt(tag.value);
    if (!time)
        return;
    const double jump =
        time->seconds_since(time_at(tag.offset)) * d_kernel->layout.sample_rate;
    if (tag.offset > 0 && std::abs(jump) > 0.5) {
        d_kernel->interrupt();
        ++d_overflows;
    }
    d_time = *time;
    d_time_index = tag.offset;
}

/// Pushes samples up to the next time tag, and returns how many.
size_t frame_sync_block::push(const sample* in, uint64_t first, size_t available)
{
    size_t count = std::min(available, longest_push);
    get_tags_in_range(d_found, 0, first, first + count, keys().rx_time);
    for (const gr::tag_t& tag : d_found)
        if (tag.offset == first)
            set_time(tag);
        else
            count = std::min<size_t>(count, tag.offset - first);
    d_kernel->push(in, count);
    return count;
}

bool frame_sync_block::load_frame()
{
    const auto burst = d_kernel->next_frame(d_output.frame.data());
    if (!burst)
        return false;
    d_output.position = 0;
    d_output.tags.entries = {
        {keys().frame_start, pmt::PMT_T},
        {keys().rx_time, time_at(burst->start).to_pmt()},
        {keys().sample_index, pmt::from_long(burst->start)},
        {keys().carrier_offset_hz, pmt::from_double(burst->carrier_offset_hz)},
        {keys().level_dbfs, pmt::from_double(burst->level_dbfs)}};
    return true;
}

int frame_sync_block::general_work(int noutput_items, gr_vector_int& ninput_items,
                                   gr_vector_const_void_star& input_items,
                                   gr_vector_void_star& output_items)
{
    const auto* in = static_cast<const sample*>(input_items[0]);
    auto* out = static_cast<sample*>(output_items[0]);
    const size_t available = ninput_items[0], room = noutput_items;
    size_t consumed = 0, produced = 0;
    while (produced < room) {
        if (!d_output.full() || load_frame()) {
            if (d_output.position == 0)
                for (const auto& [key, value] : d_output.tags.entries)
                    add_item_tag(0, nitems_written(0) + produced, key, value);
            produced += d_output.write_to(out + produced, room - produced);
        } else if (consumed < available) {
            consumed +=
                push(in + consumed, nitems_read(0) + consumed, available - consumed);
        } else if (!d_flushed && available == 0 && input_drained(*this)) {
            d_kernel->finish();
            d_flushed = true;
        } else {
            break;
        }
    }
    d_frames_may_wait = produced == room;
    d_samples += consumed;
    consume_each(int(consumed));
    return int(produced);
}

} // namespace gr::gabor
