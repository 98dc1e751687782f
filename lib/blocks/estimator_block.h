// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_block.h"

#include <gnuradio/gabor/estimator.h>

namespace gr::gabor
{

/// Received grids in, channel estimates out.
class estimator_block : public frame_block
{
public:
    estimator_block(estimator::sptr kernel, size_t subcarriers, float noise_variance);

    /// These take effect with the next frame.
    void set_kernel(estimator::sptr kernel);
    void set_noise_variance(float variance) { d_noise_variance = variance; }

private:
    bool process(frame_tags& tags) override;

    const size_t d_subcarriers;
    estimator::sptr d_kernel; ///< read and written atomically
    std::atomic<float> d_noise_variance;
};

} // namespace gr::gabor
