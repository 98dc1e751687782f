// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/interference/interference_search.h"
#include "pilot_fit.h"

namespace gr::gabor
{

/// srh-auto: an estimator that needs nothing but the frame itself. It fits the pilots,
/// looks for interference, and fits again with less trust in the cells that are hit.
class auto_estimator : public estimator
{
public:
    /// The arguments are pilot_fit's.
    auto_estimator(grid_layout layout, const smooth_basis::tables& modes,
                   std::array<pilot_lag, 2> lags,
                   std::optional<spread_shapes> shapes = {});

    /// Both ignore the stated noise variance.
    channel_report estimate(const sample* grid, float noise_variance,
                            sample* channel) override
    {
        return estimate_with({}, grid, noise_variance, channel);
    }
    channel_report estimate_with(const frame_hints& hints, const sample* grid,
                                 float noise_variance, sample* channel) override;
    bool guess_again(sample* channel, channel_report& report) override;

private:
    bool find_interference(const sample* grid, const sample* channel,
                           const channel_report& report);
    void believe_search();
    bool pilots_confirm() const;
    void fit(const frame_hints& hints, const sample* grid, sample* channel,
             channel_report& report);
    void describe_interference(const frame_hints& hints, const sample* channel,
                               channel_report& report);

    pilot_fit d_fit;
    interference_search d_search;
    std::vector<float> d_excess; ///< what the search has found; empty if nothing
    float d_level = 1;           ///< the power of a cell that is not hit
    std::vector<float> d_trust, d_misfits; ///< of each cell, and of each pilot
};

} // namespace gr::gabor
