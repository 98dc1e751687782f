// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_block.h"
#include "setting.h"

#include <gnuradio/gabor/estimator.h>

namespace gr::gabor
{

/// Received grids in, channel estimates out: a port of each for each antenna.
class estimator_block : public frame_block
{
public:
    using kernels = std::vector<estimator::sptr>; ///< for each length

    estimator_block(const kernels& chosen, size_t subcarriers, float noise_variance,
                    size_t antennas = 1);

    /// These take effect with the next frame.
    void set_kernels(const kernels& chosen);
    void set_noise_variance(float variance) { d_noise_variance = variance; }

private:
    bool process(frame_tags& tags) override;

    const size_t d_subcarriers, d_antennas;
    std::vector<sample> d_grids, d_channels; ///< with room for the longest frame
    setting<kernels> d_kernels;
    std::atomic<float> d_noise_variance;
};

} // namespace gr::gabor
