// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gabor/estimator.h>

namespace gr::gabor
{

/// The base of estimators that are written as try_fit(). Their one estimate is the full
/// fit.
class multi_fit_estimator : public estimator
{
public:
    explicit multi_fit_estimator(grid_shape grids) : estimator(grids.size()), shape(grids)
    {
    }

    bool try_fit(fit_kind kind, size_t rank, grid_view<sample> channel,
                 channel_report& report) override = 0;

    channel_report estimate(const sample* grid, float noise_variance,
                            sample* channel) final
    {
        return estimate_with({}, grid, noise_variance, channel);
    }

    channel_report estimate_with(const frame_hints& hints, const sample* grid,
                                 float noise_variance, sample* channel) final
    {
        channel_report report;
        begin_frame({{grid, shape}, noise_variance, hints});
        try_fit(fit_kind::full, 0, {channel, shape}, report);
        return report;
    }

    const grid_shape shape;
};

} // namespace gr::gabor
