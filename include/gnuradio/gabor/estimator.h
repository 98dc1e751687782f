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
    /// The variance that interference adds to each cell's noise. Empty if none was found.
    std::vector<float> interference = {};
    float interference_share = 0;    ///< of the grid that is lost to it
    float interference_db = unknown; ///< its energy in the frame, over the signal's
    /// If the frame fails, guess_again() may have a better estimate, at little cost.
    bool provisional = false;

    /// For several antennas, whose grids and maps lie one after another: each one's
    /// noise, and the covariance of noise and error across them, [antenna][antenna]. Else
    /// empty.
    std::vector<float> antenna_noise = {};
    std::vector<sample> covariance = {};
};

/// What a frame sync knows about the frame that it has passed on.
struct frame_hints {
    bool after_sync = false; ///< the mean delay is near zero, and the carrier may be off
    /// For each cell, the share of its energy that went with the interference. Or null.
    const float* excised = nullptr;
    float removed = 0; ///< that interference's energy, over the rest's
    /// If the preamble showed long echoes, each delay's share of the power: twice as many
    /// as subcarriers, which span one over their spacing and wrap around. Or null.
    const float* echoes = nullptr;
    bool may_ask_again = false; ///< so that a provisional estimate will do
    /// It is one of several antennas. They leave a margin for a first try, and their
    /// spreads are measured later.
    bool is_branch = false;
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

    /// The same, for an estimator that can use hints.
    virtual channel_report estimate_with(const frame_hints&, const sample* grid,
                                         float noise_variance, sample* channel)
    {
        return estimate(grid, noise_variance, channel);
    }

    /// The last estimate did not decode; its grid and hints must still be there. Replaces
    /// it and its report by the next most likely, or returns false.
    virtual bool guess_again(sample* /*channel*/, channel_report&) { return false; }

    const size_t cells;
};

} // namespace gr::gabor
