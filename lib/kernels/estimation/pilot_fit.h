// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/waveform/grid_layout.h"
#include "ramp_finder.h"
#include "spread_fit.h"

#include <gnuradio/gabor/estimator.h>

#include <optional>

namespace gr::gabor
{

/// The channel from weighted pilots: a smooth fit, and for a widely spread channel a
/// Wiener filter too. The data cells' power tells which is right.
class pilot_fit
{
public:
    /// Without `shapes` there is only the smooth fit.
    pilot_fit(grid_layout grid, const smooth_basis::tables& modes,
              std::array<pilot_lag, 2> lags, std::optional<spread_shapes> shapes);

    /// `trust` weighs each cell, from 0 to 1, or is null.
    /// It and the grid must last while guess_again() may be called. Only the report's
    /// variances, and whether it is provisional, are set.
    void fit(const sample* grid, const float* trust, const frame_hints& hints,
             sample* channel, channel_report& report);
    /// The noise that a smooth fit leaves, with all pilots trusted.
    float roughness(const sample* grid, const frame_hints& hints);
    /// As estimator::guess_again().
    bool guess_again(sample* channel, channel_report& report);

    const grid_layout layout;

private:
    void load(const sample* grid, const float* trust);
    void begin_smooth_fit(bool thrifty);
    void write_smooth_fit(sample* channel, channel_report& report);
    /// All that a provisional estimate leaves out.
    void finish(sample* channel, channel_report& report);
    bool may_be_alias(phase_ramp ramp) const;
    void rank_spreads();
    void fit_spread(size_t rank, sample* channel, channel_report& report);
    void try_spreads(sample* channel, channel_report& report);
    float power_misfit(const sample* channel);

    ramp_finder d_ramps;
    smooth_fit d_smooth;
    std::optional<spread_fit> d_spread;
    size_t d_first_candidate = 0, d_thrifty_candidate = 0;
    struct place {
        int subcarrier, step, slot;
    };
    std::vector<place> d_places; ///< of each pilot
    std::vector<float> d_is_data;

    // Of the last frame.
    frame_hints d_hints;
    ramp_finder::result d_ramp{};
    bool d_is_thrifty = false;
    bool d_doubtful = false; ///< the smooth fit may not do at all
    const sample* d_grid = nullptr;
    const float* d_trust = nullptr;
    std::vector<sample> d_pilots, d_trusted;
    std::vector<float> d_weights;
    std::vector<spread_guess> d_ranking;
    size_t d_guesses = 0;

    std::vector<sample> d_across, d_along, d_other;
    std::vector<float> d_power, d_gain, d_counted;
};

} // namespace gr::gabor
