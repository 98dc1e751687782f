// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "packet_decoder.h"

#include <gnuradio/gabor/estimator.h>

namespace gr::gabor
{

/// The whole receiver after the frame sync: samples of one frame in, a packet out.
class frame_receiver
{
public:
    /// A frame whose CRC fails gets up to `iterations` more passes, but all frames
    /// together get `budget` passes a frame on average. The budget is counted, not
    /// timed, so a recording always decodes the same way.
    frame_receiver(stage::sptr demodulator, estimator::sptr channel_estimator,
                   std::shared_ptr<symbol_detector> source, int iterations,
                   double budget);

    frame_status receive(const sample* frame);

    size_t frame_samples() const { return d_demodulator->input_size; }
    const packet_decoder& decoder() const { return d_decoder; }

    /// These describe the last frame.
    const channel_report& report() const { return d_report; }
    float snr_db() const;
    float sinr_db() const;
    const volk::vector<sample>& channel() const { return d_channel; }
    const std::vector<sample>& symbols() const { return d_detector->symbols().values; }
    const grid_layout& layout() const { return d_detector->one_tap().layout; }

private:
    stage::sptr d_demodulator;
    estimator::sptr d_estimator;
    std::shared_ptr<symbol_detector> d_detector;
    packet_decoder d_decoder;
    const int d_iterations;
    const double d_budget, d_most_credit;
    double d_credit;
    volk::vector<sample> d_grid, d_channel;
    channel_report d_report;
};

} // namespace gr::gabor
