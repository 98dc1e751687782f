// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/selection.h"
#include "kernels/interference/disturbance.h"
#include "kernels/waveform/soft_grid.h"

namespace gr::gabor
{

/// The one-tap MMSE equalizer, with priors. Its output is free of bias once the precoder
/// is undone, and comes with an error variance for each run of layout.spread data cells.
class equalizer
{
public:
    enum class rule : uint8_t { mmse, zero_forcing };

    explicit equalizer(grid_layout layout);

    /// Takes a received grid and its channel, with nothing known about the data. Cells
    /// that interference hits are scaled down until they have the same noise as the rest.
    /// Both must last until the next call.
    void load(grid_view<const sample> grid, grid_view<const sample> channel,
              const disturbance& noise);

    /// What is known about the data of that grid. The variance is the same throughout a
    /// run.
    void set_prior(const soft_grid& prior);

    /// One step of expectation maximisation for the noise variance. It needs a prior.
    float improve_noise(float noise_variance) const;

    void equalize(float noise_variance, rule chosen = rule::mmse);

    /// The mean of |h|^2 over the data cells, as they were last equalized.
    float channel_power() const { return d_channel_power; }

    /// The SINR of the last output.
    float sinr() const;

    /// The mean of log2(1 + |h|^2 / noise) over the grid: the most bits that a cell
    /// can carry, with any code and any number of passes.
    float capacity(float noise_variance) const;

    const grid_layout layout;
    const selection data_cells;
    volk::vector<sample> cells;   ///< the output, in the order of layout.data_cells
    std::vector<float> variances; ///< the output's error, for each run

private:
    /// Calls visit(index among the data cells, y, h) for a run, with the simd::parts of
    /// eight cells or of one.
    template <class Visit>
    void for_cells(size_t run, Visit visit) const;

    /// Returns the sum of |h|^2.
    template <bool HasPrior>
    float equalize_run(size_t run, float noise_variance, float loading);

    bool d_has_prior = false;
    const sample *d_received = nullptr, *d_channel = nullptr; ///< whole grids
    volk::vector<sample> d_scaled_received, d_scaled_channel; ///< those, if cells are hit
    volk::vector<sample> d_prior_mean;                        ///< of the data cells
    std::vector<float> d_prior_variances;                     ///< of each run
    float d_scaled_away = 0; ///< what the scaling of hit cells took from the sum of |h|^2
    float d_channel_power = 0;
};

} // namespace gr::gabor
