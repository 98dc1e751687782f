// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/antennas.h"

#include <gnuradio/gabor/grid_view.h>

namespace gr::gabor
{

/// [a][b] is the mean of antenna a's value times the conjugate of antenna b's.
using covariance_matrix = per_antenna<per_antenna<std::complex<double>>>;

/// Spatial whitening. It mixes antennas into branches with uncorrelated noise: each
/// branch is its antenna, less what the earlier ones predict of it. An interferer from
/// one direction is then left in one branch alone. Nothing is lost, since it can be
/// undone.
class spatial_whitener
{
public:
    explicit spatial_whitener(size_t count) : antennas(checked_antennas(count)) {}

    /// It mixes nothing unless two antennas share more than `least_share` of their power.
    void design(const covariance_matrix& covariance, double least_share);
    bool mixes() const { return d_mixes; }
    /// Of what is left in a branch.
    float variance(size_t branch) const { return d_variances[branch]; }

    /// These work in place.
    void apply(const per_antenna<sample*>& values, size_t count) const;
    void undo(const per_antenna<sample*>& values, size_t count) const;
    void apply(grid_view<sample> grids) const
    {
        apply(parts_of(grids), grids.shape().cells());
    }
    void undo(grid_view<sample> grids) const
    {
        undo(parts_of(grids), grids.shape().cells());
    }

    /// From the branches' covariance to the antennas'.
    covariance_matrix undone(covariance_matrix covariance) const;
    /// Carries independent variances, [antenna][cell], through the mixing. The result is
    /// about the same in either direction.
    void propagate(std::vector<float>& variances) const;

    const size_t antennas;

private:
    per_antenna<sample*> parts_of(grid_view<sample> grids) const
    {
        return antenna_parts(grids.data(), antennas, grids.shape().cells());
    }

    covariance_matrix d_taps{}; ///< [branch][earlier antenna]
    per_antenna<float> d_variances{};
    bool d_mixes = false;
};

} // namespace gr::gabor
