// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel_refit.h"

#include "channel_moments.h"
#include "kernels/base/algebra.h"
#include "kernels/base/simd.h"

namespace gr::gabor
{
namespace
{
constexpr double most_freedom = 0.2; // per cell
}

channel_refit::channel_refit(grid_layout layout, const smooth_basis::tables& modes)
    : d_layout(std::move(layout)),
      d_fit(modes, {}, modes.subcarriers * modes.steps, most_freedom),
      d_nothing(d_layout.subcarriers), d_previous(d_fit.values.size()),
      d_across(d_layout.subcarriers), d_along(modes.steps)
{
    d_layout.check();
    require(modes.subcarriers == d_layout.subcarriers && modes.steps <= d_layout.steps,
            "the basis does not fit the grid");
}

void channel_refit::refit(const sample* grid, const sample* sent, const float* doubts,
                          float noise_variance, const float* interference,
                          sample* channel)
{
    const size_t subcarriers = d_layout.subcarriers, width = d_fit.basis.width;
    const size_t steps = d_along.size(), first = (d_layout.steps - steps) * subcarriers;
    const phase_ramp ramp = measure_moments(channel + first, subcarriers, steps).mean;
    phasors(1, -ramp.per_subcarrier, d_across.data(), d_across.size());
    phasors(1, -ramp.per_step, d_along.data(), d_along.size());

    // A cell shows h * sent, plus the noise, plus h times the error of the guess.
    simd::run([&] {
        for (size_t n = 0; n < steps; ++n) {
            const size_t row = first + n * subcarriers;
            const sample *h = channel + row, *y = grid + row, *x = sent + row;
            const sample *across = d_across.data(), along = d_along[n];
            const float *doubt = doubts + row,
                        *hit = interference ? interference + row : d_nothing.data();
            float* values = &d_fit.values[2 * n * width];
            float* weights = &d_fit.weights[2 * n * width];
            float* previous = &d_previous[2 * n * width];
#pragma GCC ivdep
            for (size_t m = 0; m < subcarriers; ++m) {
                const sample flatten = across[m] * along, old = h[m] * flatten;
                const float power = std::norm(x[m]) + 1e-12f;
                const sample seen = y[m] * std::conj(x[m]) * flatten * (1 / power);
                values[m] = seen.real();
                values[m + width] = seen.imag();
                previous[m] = old.real();
                previous[m + width] = old.imag();
                weights[m] = weights[m + width] =
                    power * noise_variance /
                    (noise_variance + hit[m] + std::norm(old) * doubt[m]);
            }
        }
    });

    d_fit.start_from(d_previous.data());
    d_fit.improve();
    d_fit.write(ramp, channel + first);
}

} // namespace gr::gabor
