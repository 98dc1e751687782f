// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/tuning.h"
#include "smooth_basis.h"

#include <gnuradio/gabor/grid_view.h>

namespace gr::gabor
{

/// A plane wave across the grid: the mean delay and the mean Doppler shift.
struct phase_ramp {
    double per_subcarrier = 0, per_step = 0; ///< radians
};

struct smooth_fit_parameters {
    tuning given;
    double lowest_cutoff = given["lowest_cutoff"];
    double cutoff_ratio = given["cutoff_ratio"];
    double min_gain = given["min_gain"];
    double longest_leap = given["longest_leap"];
    int solver_steps = given["solver_steps"];
};

/// A weighted, smoothness-regularised fit that chooses its own regularisation.
///
/// In the smooth basis the roughness of mode (i, j) is ((i / a)^2 + (j / b)^2)^4, the
/// square of the paper's Hessian penalty. The cut-offs a and b stand for the ratio
/// alpha / beta and the smoothing. They are picked from a fixed list by Stein's unbiased
/// risk estimate, and conjugate gradients then solve the fit. See docs/method.md.
class smooth_fit
{
    const smooth_fit_parameters d_param;

public:
    /// No candidate gets more degrees of freedom than `freedom` times `observations`.
    smooth_fit(const smooth_basis::tables& modes, const std::vector<int>& slot_steps,
               size_t observations, double freedom, const tuning& tuned);

    /// The candidate nearest to one whose cut-off across the grid is `ratio` times higher
    /// in frequency than in time, and which has so many degrees of freedom.
    size_t nearest_candidate(double ratio, double freedom) const;
    /// Fits with that candidate, knowing nothing else.
    void start(size_t candidate_index);
    /// One round from an earlier estimate, laid out like `values`. For whole grids only.
    void improve_on(const float* estimate);
    /// Chooses the smoothness that the residual calls for, and fits again.
    void improve() { improve(d_param.solver_steps); }
    void improve(int solver_steps);
    int usual_steps() const { return d_param.solver_steps; }
    /// Whether the last improve() went as far as one may, so that the next may go on.
    bool has_leapt() const { return d_has_leapt; }

    /// The noise variance of an observation of weight 1.
    float noise_variance() const;
    /// The generalised cross-validation score. Lower is better.
    float cross_validation() const;
    float degrees_of_freedom() const { return d_current->freedom; }
    /// Writes the fit, times the ramp.
    void write(phase_ramp ramp, grid_view<sample> channel);

    smooth_basis basis;
    /// The caller fills these. Both parts of a value have the same weight.
    volk::vector<float> values, weights;

private:
    struct candidate {
        double frequency_cutoff, time_cutoff;
        mode_box box;
        std::vector<float> gains; ///< 1 / (1 + roughness): [time mode][frequency mode]
        float freedom;            ///< the sum of the gains
        float noise_absorbed;     ///< the sum of 2 gain - gain^2
        /// Those terms, in vectors that are not all zero, and where each vector's modes
        /// lie.
        std::vector<float> absorbed = {};
        std::vector<uint32_t> places = {};
        int frequency_rung = 0, time_rung = 0; ///< the cut-offs' places on their ladders
    };

    mode_box box_for(double frequency_cutoff, double time_cutoff) const;
    candidate make_candidate(double frequency_cutoff, double time_cutoff) const;
    const candidate& least_risk();
    void adopt(const candidate& smoothness);
    void descend(int steps);
    void weigh_residual();
    void measure_weights();
    void clear_estimate(size_t time_modes);

    const size_t d_observations;
    const double d_reach; ///< in cut-offs: where the gain has fallen to min_gain
    std::vector<candidate> d_candidates;
    const candidate* d_current = nullptr;
    mode_box d_searched{};        ///< the modes that the next choice may use
    size_t d_estimated_times = 0; ///< later time modes of the estimate are zero
    bool d_has_leapt = false;
    float d_density = 0; ///< total weight per cell of the grid
    float d_misfit = 0;  ///< weighted squared residual

    // Over all modes.
    volk::vector<float> d_estimate, d_unsmoothed, d_mode_energy;
    // Over the current candidate's box.
    volk::vector<float> d_solution, d_gains, d_roughness, d_gradient, d_direction;
    // Over the observations.
    volk::vector<float> d_fitted, d_change, d_weighted;
    std::vector<sample> d_across, d_along;
};

} // namespace gr::gabor
