// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/packet/packet_receiver.h"
#include "pdu_output.h"
#include "radio_input.h"
#include "setting.h"

#include <deque>

namespace gr::gabor
{

/// The whole packet receiver. A frame stays on one thread from the demodulator on:
/// passing it to another core costs more than most stages do. Every `monitor_interval`-th
/// frame also shows its channel estimate and its symbols on the ports "channel" and
/// "symbols".
class receiver_block : public radio_input_block
{
public:
    /// A `live` input does not wait, so frames are hurried while its buffer is half full.
    receiver_block(std::shared_ptr<synchronizer> sync,
                   std::shared_ptr<packet_receiver> kernel, size_t monitor_interval,
                   bool live = false);

    /// These take effect with the next frame that is found.
    void set_workers(std::shared_ptr<frame_workers> workers);
    void set_monitor_interval(size_t frames);
    void set_live(bool live) { d_live = live; }

    statistics counts() const override;
    const station_table& stations() const { return d_kernel->assembler.stations(); }
    bool start() override;
    bool stop() override;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

private:
    void check(const frame_workers& workers) const;
    void change_workers();
    bool is_monitored();
    bool submit_next();
    void deliver();
    void deliver_all();

    std::shared_ptr<packet_receiver> d_kernel;
    std::deque<frame_tags> d_tags; ///< of the frames that are with the workers
    packet_outbox d_outbox{*this};
    setting<std::shared_ptr<frame_workers>> d_next_workers;
    std::atomic<size_t> d_monitor_interval;
    std::atomic<bool> d_live;
    size_t d_frames = 0;
    std::optional<bool> d_is_monitored; ///< in this call of general_work()
    counter d_skipped{0};
};

} // namespace gr::gabor
