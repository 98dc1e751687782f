// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/selection.h"
#include "kernels/waveform/grid_layout.h"

#include <volk/volk_alloc.hh>

namespace gr::gabor
{

/// The one-tap equalizer. Its output is free of bias once the precoder is undone, and
/// comes with an error variance for each run of layout.spread data cells.
class equalizer
{
public:
    equalizer(grid_layout layout, bool zero_forcing);

    /// A received grid and its channel, which must last while they are equalized.
    /// `interference` is each cell's variance on top of the noise, or null. Cells that it
    /// hits are scaled down until they have the same noise as the rest.
    void load(const sample* grid, const sample* channel, float noise_variance,
              const float* interference);

    /// With nothing known about the data.
    void equalize(float noise_variance);
    /// Cancels `guess` first. It is off by `doubt`, a variance for each run.
    void equalize(float noise_variance, const sample* guess, const float* doubt);

    /// One expectation-maximisation step for the noise variance, given the same guess.
    float improve_noise(float noise_variance, const sample* guess,
                        const float* doubt) const;

    /// The mean of |h|^2 over the data cells, as they were last equalized.
    float channel_power() const { return d_channel_power; }
    /// The SINR of the last output.
    float sinr() const;

    const grid_layout layout;
    const selection data_cells;
    volk::vector<sample> cells;   ///< the output, in the order of layout.data_cells
    std::vector<float> variances; ///< the output's error, for each run

private:
    template <class Visit>
    float for_pieces(size_t run, Visit visit) const;
    template <bool Guessed>
    void equalize_runs(float noise_variance, const sample* guess, const float* doubt);

    bool d_zero_forcing;
    float d_channel_power = 0;
    const sample *d_grid = nullptr, *d_channel = nullptr;
    const float* d_interference = nullptr;
    float d_noise_variance = 0; ///< beside that interference
};

} // namespace gr::gabor
