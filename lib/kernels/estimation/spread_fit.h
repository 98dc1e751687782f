// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/tuning.h"
#include "spread_search.h"

namespace gr::gabor
{

/// What a fit leaves in each cell.
struct fit_errors {
    float noise_variance, error_variance;
};

struct spread_fit_parameters {
    tuning given;
    int solver_steps = given["solver_steps"];
    float preconditioner_floor = given["preconditioner_floor"];
};

/// The Wiener filter for one guess at a channel's spread. Along time it uses the smooth
/// modes. Along frequency, where long echoes need more modes than there are pilots, it
/// weighs each delay by an exponential profile. Conjugate gradients solve it.
class spread_fit
{
    const spread_fit_parameters d_param;

public:
    spread_fit(spread_shapes shapes, const smooth_basis::tables& modes,
               const std::vector<int>& slot_steps, const tuning& tuned);

    /// Ranks the guesses for what the caller has put in `values` and `weights`.
    std::vector<spread_guess> rank(bool after_sync, const float* echoes);
    fit_errors fit(const spread_guess& guess, grid_view<sample> channel);

    /// [slot][subcarrier]. A weight is at most 1, and 0 where there is no pilot.
    std::vector<sample> values;
    std::vector<float> weights;

private:
    void to_modes(const spread_guess& guess, const sample* in);
    void apply_covariance(const spread_guess& guess, const sample* in, sample* out);
    void precondition(const spread_guess& guess, const sample* in, sample* out);
    void solve(const spread_guess& guess);
    void write(phase_ramp ramp, grid_view<sample> channel);

    spread_search d_search;
    const size_t d_width, d_slots;
    const std::vector<int> d_slot_steps;
    const std::vector<float> d_time_modes;
    const size_t d_mode_count;
    std::vector<float> d_slot_modes; ///< [time mode][slot][subcarrier][real, imaginary]
    fft d_to_delay, d_from_delay, d_to_spectrum, d_from_spectrum;

    std::vector<float> d_roots; ///< of the weights
    size_t d_used_modes = 0;
    std::vector<sample> d_modes; ///< [time mode][subcarrier]
    std::vector<sample> d_weighted, d_solution, d_residual, d_direction, d_change,
        d_across, d_along;
};

} // namespace gr::gabor
