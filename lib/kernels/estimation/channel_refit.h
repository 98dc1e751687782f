// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/waveform/grid_layout.h"
#include "smooth_fit.h"

namespace gr::gabor
{

/// Fits the channel again, with every data cell as one more, uncertain, pilot.
class channel_refit
{
public:
    /// If the modes have fewer steps than the grid, only its last steps are fitted.
    channel_refit(grid_layout layout, const smooth_basis::tables& modes);

    /// `sent` is the guess at the whole grid, and `doubts` each cell's error variance.
    /// `interference` adds to each cell's noise, or is null. `channel` holds the old
    /// estimate and receives the new one.
    void refit(const sample* grid, const sample* sent, const float* doubts,
               float noise_variance, const float* interference, sample* channel);

private:
    grid_layout d_layout;
    smooth_fit d_fit;
    volk::vector<float> d_nothing, d_previous;
    std::vector<sample> d_across, d_along;
};

} // namespace gr::gabor
