// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gabor/stage.h>

#include <limits>

namespace gr::gabor
{

inline constexpr float unknown = std::numeric_limits<float>::quiet_NaN();

/// What an estimator learnt about a frame besides the channel itself.
struct channel_report {
    float noise_variance = unknown; ///< per cell, self-interference included
    float error_variance = 0;       ///< of the estimate, per cell
    float delay_spread_s = unknown; ///< RMS
    float doppler_spread_hz = unknown;
};

/// Estimates the main diagonal of the channel from one received grid.
class estimator
{
public:
    using sptr = std::shared_ptr<estimator>;

    explicit estimator(size_t grid_cells) : cells(grid_cells) {}
    virtual ~estimator() = default;

    /// Both arrays hold `cells` values. The noise variance may be `unknown`.
    virtual channel_report estimate(const sample* grid, float noise_variance,
                                    sample* channel) = 0;

    const size_t cells;
};

} // namespace gr::gabor
