// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio_input.h"

namespace gr::gabor
{

/// Each antenna's stream in, the frames of the bursts in it out.
class frame_sync_block : public radio_input_block
{
public:
    explicit frame_sync_block(const std::shared_ptr<synchronizer>& kernel);

    bool start() override;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

private:
    bool begin_frame(size_t produced);

    std::vector<frame_port> d_outputs;
    std::vector<sample> d_frames;
};

} // namespace gr::gabor
