// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel_refit.h"
#include "kernels/base/tuning.h"
#include "smooth_fit.h"

namespace gr::gabor
{

struct smooth_refit_parameters {
    tuning given;
    double max_freedom = given["max_freedom"];
};

/// One round of srh-auto's smooth fit over the whole grid. Its error is far below the
/// noise, and is reported as 0.
class smooth_refit : public channel_refit
{
    const smooth_refit_parameters d_param;

public:
    /// If the modes have fewer steps than the grid, only its last steps are fitted.
    smooth_refit(const grid_layout& layout, const smooth_basis::tables& modes,
                 const tuning& tuned);

    float refit(grid_view<const sample> grid, const soft_grid& sent,
                const disturbance& noise, grid_view<sample> channel) override;

private:
    smooth_fit d_fit;
    volk::vector<float> d_no_interference, d_previous;
    std::vector<sample> d_across, d_along;
};

} // namespace gr::gabor
