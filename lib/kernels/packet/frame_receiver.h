// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_decoder.h"

#include <gnuradio/gabor/estimator.h>

namespace gr::gabor
{

struct link_quality {
    float snr_db;  ///< of the channel
    float sinr_db; ///< of the symbols, after one-tap equalization
    std::vector<float> antenna_snr_db = {}; ///< if there are several
};

/// From the antennas' channels, one after another, and their noise.
std::vector<float> antenna_snr_db(const sample* channels, size_t cells,
                                  const std::vector<float>& noise);

/// Samples of one frame in, its header and bytes out. It remembers no other frame.
class frame_receiver
{
public:
    frame_receiver(stage::sptr demodulator, estimator::sptr channel_estimator,
                   std::shared_ptr<symbol_detector> source, frame_decoder decoder);

    /// A frame that fails gets the passes that it may have: with other estimates of
    /// the channel if its header failed, and then with the decoder in the loop.
    const decoded_frame& receive(const sample* frame, const frame_hints& hints,
                                 const pass_allowance& may_have);

    /// Of all antennas together.
    size_t frame_samples() const { return d_demodulator->input_size; }

    /// These describe the last frame.
    const channel_report& report() const { return d_report; }
    link_quality quality() const;
    const volk::vector<sample>& channel() const { return d_channel; }
    const volk::vector<sample>& symbols() const { return d_detector->symbols().values; }
    const grid_layout& layout() const { return d_detector->one_tap().layout; }

private:
    frame_status first_pass();

    stage::sptr d_demodulator;
    estimator::sptr d_estimator;
    std::shared_ptr<symbol_detector> d_detector;
    frame_decoder d_decoder;
    volk::vector<sample> d_grid, d_channel;
    channel_report d_report;
};

} // namespace gr::gabor
