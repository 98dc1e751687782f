// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/selection.h"
#include "kernels/interference/spatial_whitener.h"
#include "kernels/waveform/grid_layout.h"

#include <gnuradio/gabor/estimator.h>

namespace gr::gabor
{

/// Estimates each antenna's channel, and the covariance of what disturbs them. If they
/// share a strong interferer, it estimates again on branches that are free of it.
class array_estimator : public estimator
{
public:
    /// Grids, channels and maps hold the antennas one after another.
    array_estimator(grid_layout layout, std::vector<sptr> antennas);

    channel_report estimate(const sample* grids, float noise_variance,
                            sample* channels) override
    {
        return estimate_with({}, grids, noise_variance, channels);
    }
    channel_report estimate_with(const frame_hints& hints, const sample* grids,
                                 float noise_variance, sample* channels) override;
    bool guess_again(sample* channels, channel_report& report) override;

private:
    void estimate_branches(frame_hints hints, const per_antenna<float>& stated);
    void measure_misfits();
    float snr(size_t branch) const;
    bool guess_branches(bool only_provisional);
    bool is_worth_nulling() const;
    channel_report sum_up(sample* channels) const;

    const grid_layout d_layout;
    const std::vector<sptr> d_estimators;
    spatial_whitener d_mix;
    // Of the branches.
    const sample* d_grids = nullptr;
    sample* d_channels = nullptr; ///< these two are the caller's own, where that will do
    std::vector<sample> d_own_grids, d_own_channels, d_pilot_misfits, d_observed;
    const selection d_pilot_cells;
    per_antenna<float> d_powers{}; ///< the mean of |h|^2
    covariance_matrix d_misfits{};
    std::vector<float> d_excised;
    per_antenna<channel_report> d_reports;
};

} // namespace gr::gabor
