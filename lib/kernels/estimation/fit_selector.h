// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/grid_buffer.h"
#include "kernels/base/tuning.h"
#include "kernels/waveform/grid_layout.h"
#include "spread_fit.h"

namespace gr::gabor
{

struct fit_selector_parameters {
    tuning given;
    float wiener_bonus = given["wiener_bonus"];
    float smooth_bonus = given["smooth_bonus"];
    float agreement = given["agreement"];
    float power_floor = given["power_floor"];
    float min_weight = given["min_weight"];
};

/// Chooses among channel estimates by the data cells' power. That is |h|^2 plus noise,
/// whatever a cell carries. No fit has seen these cells, and they have no aliases.
class fit_selector
{
    const fit_selector_parameters d_param;

public:
    fit_selector(const grid_layout& layout, const tuning& tuned);

    /// A new choice begins. `best` holds the smooth fit now, and the winner afterwards.
    /// `weights` may be empty.
    void reset(grid_view<const sample> grid, grid_view<const float> weights,
               grid_view<sample> best);

    /// Tries a Wiener filter's estimate, and its mean with the best so far. Returns
    /// whether the estimate itself has won. It overwrites `candidate`.
    bool offer(grid_view<sample> candidate);

private:
    /// The negative log-likelihood of the data cells' powers.
    float cost(grid_view<const sample> channel);
    bool swap_if_better(grid_view<sample> candidate, float bonus);

    const std::vector<int> d_pilot_cells;
    grid_view<sample> d_best;
    float d_best_cost = 0;
    bool d_best_is_smooth = true;
    std::vector<float> d_power, d_gain, d_counted;
};

} // namespace gr::gabor
