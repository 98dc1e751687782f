// SPDX-License-Identifier: GPL-3.0-or-later
#include "modal_estimator.h"

#include "kernels/base/algebra.h"
#include "kernels/base/simd.h"

#include <cmath>

namespace gr::gabor
{

linear_map::linear_map(const float* real, const float* imag, size_t input_count,
                       size_t output_count)
    : inputs(input_count), outputs(output_count)
{
    const float* parts[] = {real, imag};
    for (int part = 0; part < 2 && parts[part]; ++part) {
        d_parts[part].resize((outputs + panel - 1) / panel * panel * inputs);
        for (size_t i = 0; i < inputs; ++i)
            for (size_t o = 0; o < outputs; ++o)
                d_parts[part][(o / panel * inputs + i) * panel + o % panel] =
                    parts[part][i * outputs + o];
    }
}

void linear_map::apply(const sample* in, sample* out) const
{
    const matrix_view i_and_q{simd::floats(in), 1, 2};
    for (size_t first = 0; first < outputs; first += panel) {
        float product[2][2][panel] = {}; // [part of the matrix][part of the input]
        for (int part = 0; part < 2 && !d_parts[part].empty(); ++part)
            multiply(i_and_q, {&d_parts[part][first * inputs], panel},
                     &product[part][0][0], panel, 2, inputs, panel);
        for (size_t o = 0; o < std::min(panel, outputs - first); ++o)
            out[first + o] = {product[0][0][o] - product[1][1][o],
                              product[0][1][o] + product[1][0][o]};
    }
}

modal_estimator::modal_estimator(grid_layout layout, map_sptr analysis,
                                 std::vector<double> eigenvalues, map_sptr fill,
                                 shrinkage rule, double omega)
    : estimator(layout.cells()), d_layout(std::move(layout)),
      d_analysis(std::move(analysis)), d_fill(std::move(fill)),
      d_eigenvalues(std::move(eigenvalues)), d_rule(rule), d_omega(omega),
      d_pilots(d_layout.pilots.size()), d_modes(d_eigenvalues.size())
{
    d_layout.check();
    require(d_analysis->inputs == d_pilots.size() &&
                d_analysis->outputs == d_modes.size() &&
                d_fill->inputs == d_modes.size() && d_fill->outputs == cells,
            "the estimator's matrices do not fit the layout");
}

channel_report modal_estimator::estimate(const sample* grid, float noise_variance,
                                         sample* channel)
{
    for (size_t i = 0; i < d_pilots.size(); ++i)
        d_pilots[i] = d_layout.observation({grid, d_layout.shape()}, i);
    d_analysis->apply(d_pilots.data(), d_modes.data());

    float error = 0;
    if (d_rule == shrinkage::mmse) {
        error = unexplained(noise_variance);
        for (size_t i = 0; i < d_modes.size(); ++i)
            d_modes[i] /= float(d_eigenvalues[i] + noise_variance);
    } else if (d_rule != shrinkage::interpolate) {
        const double omega = d_rule == shrinkage::fixed_omega
                                 ? d_omega
                                 : omega_for_misfit(noise_variance * d_pilots.size());
        for (size_t i = 0; i < d_modes.size(); ++i)
            d_modes[i] *= float(omega / (omega + d_eigenvalues[i]));
    }
    d_fill->apply(d_modes.data(), channel);
    return {noise_variance, error};
}

/// A model leaves out what lies beyond its modes, and at high SNR that outweighs the
/// noise. An equalizer that is not told of it divides by an estimate that is wrong in the
/// fades. The modes are orthonormal, so the pilots' other dimensions hold only that and
/// the noise.
float modal_estimator::unexplained(float noise_variance) const
{
    if (d_modes.size() >= d_pilots.size())
        return 0;
    const float rest =
        energy(d_pilots.data(), d_pilots.size()) - energy(d_modes.data(), d_modes.size());
    return std::max(0.0f,
                    rest / float(d_pilots.size() - d_modes.size()) - noise_variance);
}

/// The misfit falls as omega grows, so bisect. The ends of the range stand for the best
/// plane and for exact interpolation.
double modal_estimator::omega_for_misfit(double misfit) const
{
    const double* eigenvalues = d_eigenvalues.data();
    const sample* modes = d_modes.data();
    const size_t count = d_modes.size();
    double low = 1e-18, high = 1e18;
    for (int halving = 0; halving < 24; ++halving) {
        const double omega = std::sqrt(low * high);
        double total = 0;
#pragma omp simd reduction(+ : total)
        for (size_t i = 0; i < count; ++i) {
            const double removed = eigenvalues[i] / (omega + eigenvalues[i]);
            total += removed * removed * std::norm(modes[i]);
        }
        (total > misfit ? low : high) = omega;
    }
    return std::sqrt(low * high);
}

namespace
{

class noise_measuring : public estimator
{
public:
    noise_measuring(grid_layout layout, sptr inner, sptr meter)
        : estimator(inner->cells), d_layout(std::move(layout)), d_inner(std::move(inner)),
          d_meter(std::move(meter))
    {
        d_layout.check();
        require(d_meter->cells == cells && d_layout.cells() == cells,
                "the two estimators have different grids");
    }

    channel_report estimate(const sample* grid, float noise_variance,
                            sample* channel) override
    {
        return estimate_with({}, grid, noise_variance, channel);
    }

    channel_report estimate_with(const frame_hints& hints, const sample* grid,
                                 float noise_variance, sample* channel) override
    {
        const bool stated = !std::isnan(noise_variance);
        if (stated && !hints.excised)
            return d_inner->estimate(grid, noise_variance, channel);
        channel_report measured = d_meter->estimate_with(hints, grid, unknown, channel);
        if (!measured.interference.empty())
            grid = mend_pilots(grid, channel, measured);
        channel_report report = d_inner->estimate(
            grid, stated ? noise_variance : measured.noise_variance, channel);
        report.interference = std::move(measured.interference);
        report.interference_share = measured.interference_share;
        report.interference_db = measured.interference_db;
        return report;
    }

private:
    /// The inner estimator trusts all pilots alike, so those that are hit are replaced.
    const sample* mend_pilots(const sample* grid, const sample* channel,
                              const channel_report& measured)
    {
        d_mended.assign(grid, grid + cells);
        for (size_t i = 0; i < d_layout.pilots.size(); ++i)
            if (const int c = d_layout.pilot_cells[i];
                measured.interference[c] > measured.noise_variance)
                d_mended[c] = channel[c] * d_layout.pilots[i];
        return d_mended.data();
    }

    const grid_layout d_layout;
    sptr d_inner, d_meter;
    std::vector<sample> d_mended;
};

} // namespace

estimator::sptr make_noise_measuring(grid_layout layout, estimator::sptr inner,
                                     estimator::sptr meter)
{
    return std::make_shared<noise_measuring>(std::move(layout), std::move(inner),
                                             std::move(meter));
}

} // namespace gr::gabor
