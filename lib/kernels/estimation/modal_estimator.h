// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/waveform/grid_layout.h"

#include <gnuradio/gabor/estimator.h>

#include <volk/volk_alloc.hh>

namespace gr::gabor
{

/// A fixed matrix, real or complex, that multiplies complex vectors.
class linear_map
{
public:
    /// Both parts are row-major, inputs x outputs. `imag` is null for a real matrix.
    linear_map(const float* real, const float* imag, size_t inputs, size_t outputs);
    void apply(const sample* in, sample* out) const;

    const size_t inputs, outputs;

private:
    /// Outputs are stored in panels of this many, so that memory is read front to back.
    static constexpr size_t panel = 32;
    volk::vector<float> d_parts[2];
};

/// How the pilots' modes are scaled, given their eigenvalues.
enum class shrinkage {
    interpolate, ///< 1: the estimate passes through the pilots
    constrained, ///< omega / (omega + eigenvalue), with the misfit equal to the noise
    fixed_omega, ///< the same with a given omega
    mmse,        ///< 1 / (eigenvalue + noise variance)
};

/// The paper's estimators and the Wiener interpolator, which all have one form:
/// split the pilots into modes, scale each mode, and fill the grid from the modes.
class modal_estimator : public estimator
{
public:
    using map_sptr = std::shared_ptr<const linear_map>;

    modal_estimator(grid_layout layout, map_sptr analysis,
                    std::vector<double> eigenvalues, map_sptr fill, shrinkage rule,
                    double omega);

    channel_report estimate(const sample* grid, float noise_variance,
                            sample* channel) override;

private:
    float unexplained(float noise_variance) const;
    double omega_for_misfit(double misfit) const;

    grid_layout d_layout;
    map_sptr d_analysis, d_fill;
    std::vector<double> d_eigenvalues;
    shrinkage d_rule;
    double d_omega;
    std::vector<sample> d_pilots, d_modes;
};

/// Runs `inner`; where nobody states the noise variance, `meter` measures it first,
/// and finds the interference.
estimator::sptr make_noise_measuring(grid_layout layout, estimator::sptr inner,
                                     estimator::sptr meter);

} // namespace gr::gabor
