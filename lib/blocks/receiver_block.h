// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/packet/packet_receiver.h"
#include "radio_input.h"

namespace gr::gabor
{

/// The whole packet receiver in one thread: passing a frame to another core costs more
/// than most stages do. Every `monitor_interval`-th frame also shows its channel estimate
/// and its symbols on the ports "channel" and "symbols".
class receiver_block : public radio_input_block
{
public:
    receiver_block(std::shared_ptr<synchronizer> sync,
                   std::shared_ptr<packet_receiver> kernel, size_t monitor_interval);

    statistics counts() const override;
    const station_table& stations() const { return d_kernel->assembler().stations(); }
    bool start() override;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

private:
    void receive();

    std::shared_ptr<packet_receiver> d_kernel;
    volk::vector<sample> d_frame;
    frame_tags d_tags;
    const size_t d_monitor_interval;
    size_t d_frames = 0;
    counter d_skipped{0};
};

} // namespace gr::gabor
