// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/tuning.h"
#include "kernels/estimation/channel_refit.h"
#include "leakage_canceller.h"

namespace gr::gabor
{

struct antenna_combiner_parameters {
    tuning given;
    double min_coherence = given["min_coherence"];
};

/// Interference rejection combining (IRC): spatial whitening, and then maximum ratio
/// combining (MRC) of the branches. It makes one grid and one channel of several
/// antennas', and loses nothing about the data.
class antenna_combiner
{
    const antenna_combiner_parameters d_param;

public:
    antenna_combiner(grid_shape shape, const tuning& tuned);

    /// `grids` and `channels` must last until the last refit().
    void combine(grid_view<const sample> grids, grid_view<const sample> channels,
                 const disturbance& noise);

    /// With a prior for every cell: cancels each branch's self-interference, fits its
    /// channel again unless `fit` is null, measures the covariance again, and combines.
    /// The antennas' new channels go to `channels`.
    void refit(const soft_grid& sent, leakage_canceller& canceller, channel_refit* fit,
               grid_view<sample> channels);

    size_t antennas() const { return d_whitener.antennas; }

    /// After refit(): the antennas' grids without self-interference, and their noise.
    void write_cleaned(grid_view<sample> grids) const;
    const covariance_matrix& covariance() const { return d_covariance; }

    /// The channel is real, with a mean power near 1, and all cells have the same noise.
    grid_buffer<sample> grid, channel;
    float noise_variance = 0;

private:
    grid_view<const float> interference(size_t branch) const;
    void design_whitener();
    void make_branches(grid_view<const sample> channels);
    /// Returns false if they hold NaN or infinity.
    bool add_branches(grid_view<const sample> grids, grid_view<const sample> channels);
    covariance_matrix measure_covariance(const soft_grid& sent);

    spatial_whitener d_whitener;
    grid_view<const sample> d_received;
    covariance_matrix d_covariance{};
    std::vector<float> d_antenna_interference; ///< empty if there is none

    // These are of the branches.
    grid_buffer<sample> d_grids, d_channels, d_residuals, d_data_errors;
    std::vector<float> d_interference;
    grid_buffer<float> d_weights, d_no_interference;
};

} // namespace gr::gabor
