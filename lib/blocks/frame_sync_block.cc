// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_sync_block.h"

namespace gr::gabor
{

frame_sync_block::frame_sync_block(std::shared_ptr<synchronizer> kernel)
    : radio_input_block("frame_sync", std::move(kernel),
                        gr::io_signature::make(1, 1, sizeof(sample))),
      d_output(frame_shape())
{
    set_min_output_buffer(0, d_output.shape.buffer_items());
    d_output.end_frame();
}

bool frame_sync_block::start()
{
    keep_long_buffers(*this);
    if (!d_output.full())
        count_cut_frame();
    d_output.end_frame();
    return radio_input_block::start();
}

int frame_sync_block::general_work(int noutput_items, gr_vector_int& ninput_items,
                                   gr_vector_const_void_star& input_items,
                                   gr_vector_void_star& output_items)
{
    auto* out = static_cast<sample*>(output_items[0]);
    const size_t room = noutput_items;
    size_t produced = 0;
    begin_work(input_items[0], ninput_items[0]);
    while (produced < room) {
        if (d_output.full()) {
            if (!next_frame(d_output.frame.data(), d_output.tags))
                break;
            d_output.position = 0;
            d_output.set_length(d_output.tags.length_class());
            for (const auto& [key, value] : d_output.tags.entries)
                add_item_tag(0, nitems_written(0) + produced, key, value);
        }
        produced += d_output.write_to(out + produced, room - produced);
    }
    end_work(produced == room);
    return int(produced);
}

} // namespace gr::gabor
