// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/tuning.h"
#include "kernels/interference/disturbance.h"
#include "kernels/waveform/grid_layout.h"
#include "multi_fit_estimator.h"

namespace gr::gabor
{

struct array_estimator_parameters {
    tuning given;
    double min_coherence = given["min_coherence"];
    float negligible_misfit = given["negligible_misfit"];
    float hopeless_snr = given["hopeless_snr"];
    double min_misfit = given["min_misfit"];
};

/// Estimates each antenna's channel, and the covariance of the noise across them. If they
/// share a strong interferer, it whitens them, and estimates again on the branches.
class array_estimator : public multi_fit_estimator
{
    const array_estimator_parameters d_param;

public:
    array_estimator(grid_layout layout, std::vector<sptr> antennas, const tuning& tuned);

    /// Decides on the whitening, for which each branch gets its first estimate.
    void begin_frame(const received_frame& frame) override;
    bool try_fit(fit_kind kind, size_t rank, grid_view<sample> channels,
                 channel_report& report) override;

private:
    /// An antenna, or after whitening a mix of it with the earlier ones.
    struct branch {
        sptr kernel;
        channel_report report = {};
        float stated_noise = unknown;
        float power = 0;       ///< the mean of |h|^2
        bool is_dead = false;  ///< it holds only zeros, so its kernel is not asked
        bool is_quick = false; ///< its estimate is a quick fit

        float snr() const { return power / (report.noise_variance + 1e-30f); }
    };

    void fit_branches();
    void measure_misfits();
    bool is_worth_whitening() const;
    void whiten();
    bool is_hopeless(size_t index) const;
    bool fit_again(fit_kind kind, size_t rank);
    covariance_matrix branch_covariance() const;
    channel_report joint_report() const;
    void describe_joint_spreads(grid_view<const sample> channels,
                                channel_report& report) const;

    const grid_layout d_layout;
    std::vector<branch> d_branches;
    spatial_whitener d_whitener;
    grid_buffer<sample> d_grids, d_channels; ///< of the branches
    std::vector<float> d_excised;
    per_antenna<std::vector<sample>> d_pilot_misfits;
    covariance_matrix d_misfits{};
};

} // namespace gr::gabor
