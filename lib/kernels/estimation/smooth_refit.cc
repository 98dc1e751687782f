// SPDX-License-Identifier: GPL-3.0-or-later
#include "smooth_refit.h"

#include "channel_moments.h"
#include "kernels/base/algebra.h"
#include "kernels/base/simd.h"

namespace gr::gabor
{

smooth_refit::smooth_refit(const grid_layout& layout, const smooth_basis::tables& modes,
                           const tuning& tuned)
    : d_param{tuned.of("smooth_refit")},
      d_fit(modes, {}, modes.subcarriers * modes.steps, d_param.max_freedom, tuned),
      d_no_interference(layout.subcarriers), d_previous(d_fit.values.size()),
      d_across(layout.subcarriers), d_along(modes.steps)
{
    require(modes.subcarriers == layout.subcarriers && modes.steps <= layout.steps,
            "the basis does not fit the grid");
}

/// A cell shows y / x = h, with an error of variance (noise + |h|^2 variance of x) /
/// |x|^2. Its weight is the noise over that.
float smooth_refit::refit(grid_view<const sample> grid, const soft_grid& sent,
                          const disturbance& noise, grid_view<sample> channel)
{
    const size_t subcarriers = d_across.size(), steps = d_along.size(),
                 width = d_fit.basis.width;
    const phase_ramp ramp = measure_moments(channel.last_steps(steps)).mean;
    phasors(1, -ramp.per_subcarrier, d_across.data(), subcarriers);
    phasors(1, -ramp.per_step, d_along.data(), steps);
    simd::run([&, noise_variance = noise.variance] {
        for (size_t n = 0, step = grid.shape().steps - steps; n < steps; ++n, ++step) {
            const sample *h = channel.step(step), *y = grid.step(step),
                         *x = sent.mean.step(step);
            const sample *across = d_across.data(), along = d_along[n];
            const float* prior_variance = sent.variance.step(step);
            const float* hit = noise.interference.empty() ? d_no_interference.data()
                                                          : noise.interference.step(step);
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
                    (noise_variance + hit[m] + std::norm(old) * prior_variance[m]);
            }
        }
    });
    d_fit.improve_on(d_previous.data());
    d_fit.write(ramp, channel.last_steps(steps));
    return 0;
}

} // namespace gr::gabor
