// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "grid_layout.h"
#include "smooth_fit.h"

#include <gnuradio/gabor/estimator.h>

#include <array>

namespace gr::gabor
{

/// All pairs of pilots that lie a given distance apart.
struct pilot_lag {
    int subcarriers, steps;
    std::vector<int> from, to; ///< indices into the layout's pilots
};

/// srh-auto: smoothness regularisation that needs nothing but the frame's own pilots.
class auto_estimator : public estimator
{
public:
    /// The two lags must not be parallel, and the first is the shorter.
    auto_estimator(grid_layout layout, const smooth_basis::tables& modes,
                   std::array<pilot_lag, 2> lags);

    /// Ignores the stated noise variance.
    channel_report estimate(const sample* grid, float noise_variance,
                            sample* channel) override;

private:
    phase_ramp find_ramp() const;

    grid_layout d_layout;
    std::array<pilot_lag, 2> d_lags;
    smooth_fit d_fit;
    struct place {
        int subcarrier, step, value;
    };
    std::vector<place> d_places; ///< of each pilot: in the grid, and in the fit's values
    std::vector<sample> d_pilots, d_across, d_along;
};

} // namespace gr::gabor
