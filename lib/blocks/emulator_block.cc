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

gr::io_signature::sptr
outputs(const std::vector<std::shared_ptr<channel_emulator>>& antennas)
{
    std::vector<int> sizes(checked_antennas(antennas.size()), sizeof(sample));
    sizes.resize(2 * antennas.size(), truth_shape(*antennas[0]).item_size());
    return gr::io_signature::makev(int(antennas.size()), int(sizes.size()), sizes);
}

} // namespace

emulator_block::emulator_block(std::vector<std::shared_ptr<channel_emulator>> antennas)
    : gr::block("channel_emulator", gr::io_signature::make(1, 1, sizeof(sample)),
                outputs(antennas)),
      d_kernels(std::move(antennas)),
      d_truths(d_kernels.size(), frame_port(truth_shape(*d_kernels[0])))
{
    set_tag_propagation_policy(TPP_DONT);
    const int count = int(d_kernels.size());
    for (int port = 0; port < 2 * count; ++port)
        set_min_output_buffer(
            port, (port < count
                       ? port_shape::of(d_kernels[0]->settings.periods, &period::samples)
                       : d_truths[0].shape)
                      .buffer_items());
}

/// Frames and tags are counted from the first item of the new stream.
bool emulator_block::start()
{
    keep_long_buffers(*this);
    for (size_t a = 0; a < d_kernels.size(); ++a) {
        d_kernels[a]->reset();
        d_kernels[a]->truths.clear();
        d_truths[a].end_frame();
    }
    d_tags.clear();
    d_flushed = false;
    return true;
}

/// If any antenna's is asked for, so is the first's.
bool emulator_block::has_truth_waiting() const { return !d_kernels[0]->truths.empty(); }

void emulator_block::forecast(int, gr_vector_int& required)
{
    const bool busy = d_kernels[0]->available() > 0 || has_truth_waiting() ||
                      !d_truths[0].full() || (!d_flushed && input_ended(*this));
    required[0] = busy ? 0 : 1;
}

void emulator_block::take_input(const sample* in, size_t available, size_t wanted)
{
    const size_t count =
        d_kernels[0]->available() < wanted ? std::min(available, wanted) : 0;
    get_tags_in_window(d_found, 0, 0, count);
    std::stable_sort(d_found.begin(), d_found.end(), gr::tag_t::offset_compare);
    for (gr::tag_t& tag : d_found) {
        if (tag.key == keys().length_class && pmt::is_integer(tag.value))
            for (const auto& kernel : d_kernels)
                kernel->announce(tag.offset, pmt::to_long(tag.value));
        tag.offset = d_kernels[0]->output_index(tag.offset);
        d_tags.push_back(tag);
    }
    for (const auto& kernel : d_kernels)
        kernel->push(in, count);
    consume(0, int(count));
    if (input_drained(*this)) {
        for (const auto& kernel : d_kernels)
            kernel->finish();
        d_flushed = true;
    }
}

size_t emulator_block::write_truth(size_t antenna, sample* out, size_t room)
{
    auto& truths = d_kernels[antenna]->truths;
    frame_port& output = d_truths[antenna];
    const size_t port = d_kernels.size() + antenna;
    size_t written = 0;
    while (written < room && !(output.full() && truths.empty())) {
        if (output.full()) {
            const channel_emulator::truth& next = truths.front();
            std::copy(next.channel.begin(), next.channel.end(), output.frame.begin());
            output.position = 0;
            output.set_length(next.length_class);
            const uint64_t at = nitems_written(port) + written;
            add_item_tag(port, at, keys().frame_start, pmt::PMT_T);
            if (next.length_class > 0)
                add_item_tag(port, at, keys().length_class,
                             pmt::from_long(long(next.length_class)));
            add_item_tag(port, at, keys().noise_variance,
                         pmt::from_double(next.noise_variance));
            add_item_tag(port, at, keys().delay_spread_s,
                         pmt::from_double(next.delay_spread_s));
            truths.pop_front();
        }
        written += output.write_to(out + written * output.shape.vlen, room - written);
    }
    return written;
}

int emulator_block::general_work(int noutput_items, gr_vector_int& ninput_items,
                                 gr_vector_const_void_star& input_items,
                                 gr_vector_void_star& output_items)
{
    const size_t antennas = d_kernels.size();
    for (size_t a = 0; a < antennas; ++a)
        d_kernels[a]->keep_truth = output_items.size() > antennas + a;
    take_input(static_cast<const sample*>(input_items[0]), ninput_items[0],
               noutput_items);
    size_t count = 0;
    try {
        if (!has_truth_waiting())
            for (size_t a = 0; a < antennas; ++a)
                count = d_kernels[a]->pull(static_cast<sample*>(output_items[a]),
                                           noutput_items);
    } catch (const std::exception& error) {
        return stop_on(*d_logger, error);
    }
    for (; !d_tags.empty() && d_tags.front().offset < nitems_written(0) + count;
         d_tags.pop_front())
        for (size_t a = 0; a < antennas; ++a)
            add_item_tag(a, d_tags.front());
    for (size_t port = 0; port < output_items.size(); ++port)
        produce(int(port), int(port < antennas
                                   ? count
                                   : write_truth(port - antennas,
                                                 static_cast<sample*>(output_items[port]),
                                                 noutput_items)));
    return WORK_CALLED_PRODUCE;
}

} // namespace gr::gabor
