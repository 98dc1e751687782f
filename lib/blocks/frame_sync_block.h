// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio_input.h"

namespace gr::gabor
{

/// A radio's stream in, the frames of the bursts in it out.
class frame_sync_block : public radio_input_block
{
public:
    explicit frame_sync_block(std::shared_ptr<synchronizer> kernel);

    bool start() override;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

private:
    frame_port d_output;
};

} // namespace gr::gabor
