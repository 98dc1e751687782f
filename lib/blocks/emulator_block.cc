// SPDX-License-Identifier: GPL-3.0-or-later
#include "emulator_block.h"

namespace gr::gabor
{
namespace
{

port_shape truth_shape(const channel_emulator& kernel)
{
    port_shape shape{{}, size_t(kernel.grid().subcarriers)};
    for (size_t k = 0; k < kernel.settings.periods.size(); ++k)
        shape.sizes.push_back(kernel.grid(k).cells());
    return shape;
}

} // namespace

emulator_block::emulator_block(std::shared_ptr<channel_emulator> kernel)
    : gr::block("channel_emulator", gr::io_signature::make(1, 1, sizeof(sample)),
                gr::io_signature::makev(
                    1, 2, {sizeof(sample), truth_shape(*kernel).item_size()})),
      d_kernel(std::move(kernel)), d_truth(truth_shape(*d_kernel))
{
    set_tag_propagation_policy(TPP_DONT);
    set_min_output_buffer(
        0, port_shape::of(d_kernel->settings.periods, &period::samples).buffer_items());
    set_min_output_buffer(1, d_truth.shape.buffer_items());
}

/// Frames and tags are counted from the first item of the new stream.
bool emulator_block::start()
{
    keep_long_buffers(*this);
    d_kernel->restart();
    d_kernel->truths.clear();
    d_truth.end_frame();
    d_tags.clear();
    d_flushed = false;
    return true;
}

void emulator_block::forecast(int, gr_vector_int& required)
{
    const bool busy = d_kernel->available() > 0 || !d_kernel->truths.empty() ||
                      !d_truth.full() || (!d_flushed && input_ended(*this));
    required[0] = busy ? 0 : 1;
}

void emulator_block::take_input(const sample* in, size_t available, size_t wanted)
{
    const size_t count = d_kernel->available() < wanted ? std::min(available, wanted) : 0;
    get_tags_in_window(d_found, 0, 0, count);
    std::stable_sort(d_found.begin(), d_found.end(), gr::tag_t::offset_compare);
    for (gr::tag_t& tag : d_found) {
        if (tag.key == keys().length_class && pmt::is_integer(tag.value))
            d_kernel->announce(tag.offset, pmt::to_long(tag.value));
        tag.offset = d_kernel->output_index(tag.offset);
        d_tags.push_back(tag);
    }
    d_kernel->push(in, count);
    consume(0, int(count));
    if (input_drained(*this)) {
        d_kernel->finish();
        d_flushed = true;
    }
}

size_t emulator_block::write_truth(sample* out, size_t room)
{
    size_t written = 0;
    while (written < room && !(d_truth.full() && d_kernel->truths.empty())) {
        if (d_truth.full()) {
            const channel_emulator::truth& next = d_kernel->truths.front();
            std::copy(next.channel.begin(), next.channel.end(), d_truth.frame.begin());
            d_truth.position = 0;
            d_truth.set_length(next.length_class);
            const uint64_t at = nitems_written(1) + written;
            add_item_tag(1, at, keys().frame_start, pmt::PMT_T);
            if (next.length_class > 0)
                add_item_tag(1, at, keys().length_class,
                             pmt::from_long(long(next.length_class)));
            add_item_tag(1, at, keys().noise_variance,
                         pmt::from_double(next.noise_variance));
            add_item_tag(1, at, keys().delay_spread_s,
                         pmt::from_double(next.delay_spread_s));
            d_kernel->truths.pop_front();
        }
        written += d_truth.write_to(out + written * d_truth.shape.vlen, room - written);
    }
    return written;
}

int emulator_block::general_work(int noutput_items, gr_vector_int& ninput_items,
                                 gr_vector_const_void_star& input_items,
                                 gr_vector_void_star& output_items)
{
    d_kernel->keep_truth = output_items.size() > 1;
    take_input(static_cast<const sample*>(input_items[0]), ninput_items[0],
               noutput_items);
    size_t count = 0;
    try {
        if (d_kernel->truths.empty())
            count = d_kernel->pull(static_cast<sample*>(output_items[0]), noutput_items);
    } catch (const std::exception& error) {
        return stop_on(*d_logger, error);
    }
    for (; !d_tags.empty() && d_tags.front().offset < nitems_written(0) + count;
         d_tags.pop_front())
        add_item_tag(0, d_tags.front());
    produce(0, int(count));
    if (d_kernel->keep_truth)
        produce(1,
                int(write_truth(static_cast<sample*>(output_items[1]), noutput_items)));
    return WORK_CALLED_PRODUCE;
}

} // namespace gr::gabor
