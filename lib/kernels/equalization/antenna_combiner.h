// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/estimation/channel_refit.h"
#include "kernels/interference/spatial_whitener.h"
#include "leakage_canceller.h"

namespace gr::gabor
{

/// What disturbs the cells of a frame, on one antenna or on several.
struct disturbance {
    float variance; ///< of noise and the estimate's error, unless the covariance tells it
    const float* interference = nullptr; ///< each cell's variance on top of that
    const sample* covariance = nullptr;  ///< across antennas
};

/// Makes one grid and one channel of several antennas', and loses nothing about the data:
/// it takes out what their disturbances share, and adds the branches by maximum ratio.
class antenna_combiner
{
public:
    antenna_combiner(size_t antennas, size_t cells);

    /// Both hold the antennas one after another. They must last until the last
    /// refine().
    void combine(const sample* grids, const sample* channels, const disturbance& noise);
    /// With a guess at every cell that was sent, and its error: cancels each branch's
    /// leakage, refits its channel unless `refit` is null, measures the covariance again,
    /// and combines. The antennas' new channels go to `channels`.
    void refine(const sample* sent, const float* doubts, leakage_canceller& canceller,
                channel_refit* refit, sample* channels);

    size_t antennas() const { return d_mix.antennas; }

    /// The channel is real, with a mean power near 1, and all cells have the same noise.
    volk::vector<sample> grid, channel;
    float noise_variance = 0;

private:
    per_antenna<sample*> parts(volk::vector<sample>& values) const;
    const float* interference(size_t branch) const;
    void decorrelate();
    void take_copies(const sample* channels);
    /// Returns false if they hold NaN or infinity.
    bool add_branches(const sample* grids, const sample* channels);
    bool add_evenly(const sample* grids, const sample* channels);
    covariance_matrix measure(const sample* sent, const float* doubts);

    spatial_whitener d_mix;
    const sample* d_received = nullptr;
    std::vector<float> d_given; ///< the antennas' interference; empty if none
    // Of the branches.
    volk::vector<sample> d_grids, d_channels, d_misfits, d_unknowns;
    std::vector<float> d_interference;
    volk::vector<float> d_gains, d_weights, d_none;
};

} // namespace gr::gabor
