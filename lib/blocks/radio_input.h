// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "antenna_inputs.h"
#include "frame_port.h"
#include "kernels/sync/synchronizer.h"
#include "radio_time.h"
#include "run_tracker.h"

namespace gr::gabor
{

/// The base of blocks that take a radio's streams. It feeds the synchronizer, keeps time
/// from rx_time tags, and lets the last frame out when the stream ends.
class radio_input_block : public gr::block
{
public:
    bool start() override;
    bool stop() override;
    void forecast(int noutput_items, gr_vector_int& required) override;
    virtual statistics counts() const;

protected:
    radio_input_block(const std::string& name, std::shared_ptr<synchronizer> kernel,
                      gr::io_signature::sptr outputs);

    /// Call begin_work(), then next_frame() until it fails or there is no room, then
    /// end_work().
    void begin_work(const gr_vector_const_void_star& buffers, const gr_vector_int& items)
    {
        d_inputs.begin_work(buffers, items);
    }
    std::optional<burst_report> next_frame(sample* frame);
    radio_time time_at(int64_t index) const;
    /// Of the burst that next_frame() has just given.
    frame_tags take_tags(const burst_report& burst);
    void end_work(bool frames_may_wait);

    /// The share of the input buffer that is in use.
    double backlog() const;

    void count_cut_frame() { ++d_cut_frames; }

    /// Of one antenna.
    port_shape frame_shape() const;
    size_t antennas() const { return d_kernel->antennas; }

private:
    void set_time(const radio_time& time);
    bool feed();
    void ask_for_long_buffer();

    std::shared_ptr<synchronizer> d_kernel;
    radio_time d_time; ///< of the sample at d_time_index
    int64_t d_time_index = 0;
    int64_t d_run_start = 0; ///< the index of this run's first sample
    run_tracker d_runs;

    antenna_inputs d_inputs;
    bool d_was_set_back = false; ///< the clock, since the last burst
    bool d_flushed = false, d_frames_may_wait = false;
    counter d_overflows{0}, d_samples{0}, d_cut_frames{0};
};

} // namespace gr::gabor
