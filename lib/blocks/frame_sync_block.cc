// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_sync_block.h"

#include "kernels/base/algebra.h"

namespace gr::gabor
{

frame_sync_block::frame_sync_block(const std::shared_ptr<synchronizer>& kernel)
    : radio_input_block("frame_sync", kernel,
                        gr::io_signature::make(int(kernel->antennas),
                                               int(kernel->antennas), sizeof(sample))),
      d_outputs(antennas(), frame_port(frame_shape())),
      d_frames(antennas() * frame_shape().sizes[0])
{
    for (size_t port = 0; port < antennas(); ++port) {
        set_min_output_buffer(int(port), frame_shape().buffer_items());
        d_outputs[port].end_frame();
    }
}

bool frame_sync_block::start()
{
    keep_long_buffers(*this);
    if (!d_outputs[0].full())
        count_cut_frame();
    for (frame_port& output : d_outputs)
        output.end_frame();
    return radio_input_block::start();
}

bool frame_sync_block::begin_frame(size_t produced)
{
    const auto burst = next_frame(d_frames.data());
    if (!burst)
        return false;
    frame_tags tags = take_tags(*burst);
    tags.set(keys().frame_start, pmt::PMT_T);
    tags.set_length_class(burst->length_class);
    tags.set(keys().excised, burst->excised);
    tags.set(keys().echoes, burst->echoes);
    if (burst->removed > 0)
        tags.set(keys().excised_db, decibels(burst->removed));
    for (size_t port = 0; port < antennas(); ++port) {
        frame_port& output = d_outputs[port];
        output.position = 0;
        output.set_length(tags.length_class());
        std::copy_n(&d_frames[port * output.size()], output.size(), output.frame.begin());
        for (const auto& [key, value] : tags.entries)
            add_item_tag(port, nitems_written(port) + produced, key, value);
    }
    return true;
}

int frame_sync_block::general_work(int noutput_items, gr_vector_int& ninput_items,
                                   gr_vector_const_void_star& input_items,
                                   gr_vector_void_star& output_items)
{
    const size_t room = noutput_items;
    size_t produced = 0;
    begin_work(input_items, ninput_items);
    while (produced < room && (!d_outputs[0].full() || begin_frame(produced))) {
        size_t count = 0;
        for (size_t port = 0; port < antennas(); ++port)
            count = d_outputs[port].write_to(
                static_cast<sample*>(output_items[port]) + produced, room - produced);
        produced += count;
    }
    end_work(produced == room);
    return int(produced);
}

} // namespace gr::gabor
