// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/tuning.h"
#include "kernels/interference/disturbance.h"
#include "kernels/interference/interference_search.h"
#include "kernels/waveform/soft_grid.h"

namespace gr::gabor
{

struct residual_search_parameters {
    tuning given;
    float strong_noise = given["strong_noise"];
};

/// Looks for interference once the data are subtracted. Then it shows even if it was too
/// weak to stand out from them.
class residual_search
{
    const residual_search_parameters d_param;

public:
    residual_search(grid_layout layout, const tuning& tuned);

    /// A new frame begins, with the interference that its estimator has found.
    void reset(grid_view<const float> known);

    void search(grid_view<const sample> grid, grid_view<const sample> channel,
                const soft_grid& sent, float noise_variance, float channel_power);

    /// What was known, and what the last search has added. Empty if there is none.
    grid_view<const float> interference() const
    {
        return view_of(d_found, d_layout.shape());
    }

private:
    const grid_layout d_layout;
    interference_search d_search;
    std::vector<float> d_known, d_found, d_misfits;
};

} // namespace gr::gabor
