// SPDX-License-Identifier: GPL-3.0-or-later
#include "equalizer.h"

#include "kernels/base/simd_parts.h"

#include <numeric>

namespace gr::gabor
{

namespace
{
constexpr float tiny = 1e-18f; // keeps a dead cell from dividing by zero
} // namespace

equalizer::equalizer(grid_layout grid)
    : layout(std::move(grid)), data_cells(layout.data_cells),
      cells(layout.data_cells.size()), d_prior_mean(cells)
{
    layout.check();
    variances.resize(cells.size() / layout.spread);
    d_prior_variances.resize(variances.size());
}

void equalizer::load(grid_view<const sample> grid, grid_view<const sample> channel,
                     const disturbance& noise)
{
    d_received = grid.data();
    d_channel = channel.data();
    d_scaled_away = 0;
    if (!noise.interference.empty()) {
        d_scaled_received.assign(grid.begin(), grid.end());
        d_scaled_channel.assign(channel.begin(), channel.end());
        d_received = d_scaled_received.data();
        d_channel = d_scaled_channel.data();
        for (const int c : layout.data_cells)
            if (const float hit = noise.interference[c]; hit > 0) {
                const float share =
                    (noise.variance + tiny) / (noise.variance + tiny + hit);
                d_scaled_away += (1 - share) * std::norm(channel[c]);
                d_scaled_received[c] *= std::sqrt(share);
                d_scaled_channel[c] *= std::sqrt(share);
            }
    }
    d_has_prior = !layout.embedded.empty(); // an embedded pilot is known from the start
    if (d_has_prior) {
        std::copy(layout.embedded.begin(), layout.embedded.end(), d_prior_mean.begin());
        d_prior_variances[0] = layout.data_share;
    }
}

void equalizer::set_prior(const soft_grid& prior)
{
    data_cells.take(prior.mean.data(), d_prior_mean.data());
    for (size_t run = 0; run < variances.size(); ++run)
        d_prior_variances[run] = prior.variance[layout.data_cells[run * layout.spread]];
    d_has_prior = true;
}

template <class Visit>
void equalizer::for_cells(size_t run, Visit visit) const
{
    const size_t first = run * layout.spread;
    simd::in_eights(layout.spread,
                    [=, places = &layout.data_cells[first], received = d_received,
                     channel = d_channel](size_t i, auto zero) {
                        simd::parts<decltype(zero)> y, h;
                        simd::gather_parts(received, places + i, y);
                        simd::gather_parts(channel, places + i, h);
                        visit(first + i, y, h);
                    });
}

/// With the prior (m, v) and d = 1 / (v |h|^2 + loading), the output is m + d h* (y - h
/// m) / mean(d |h|^2). The prior (0, 1) with the noise as loading gives the plain MMSE
/// equalizer.
template <bool HasPrior>
float equalizer::equalize_run(size_t run, float noise_variance, float loading)
{
    const size_t spread = layout.spread;
    const float v = HasPrior ? d_prior_variances[run] : 1;
    const float* m = simd::floats(d_prior_mean.data());
    float* out = simd::floats(cells.data());
    simd::total gain, noise, power;
    for_cells(run, [=, &gain, &noise, &power](size_t i, auto y, auto h) {
        if constexpr (HasPrior) {
            decltype(h) mean;
            simd::load_parts(m + 2 * i, mean);
            y = y.less(h, mean);
        }
        const auto own = h.norm(), d = 1 / (v * own + loading);
        const auto matched = y.times_conj(h);
        simd::store_parts(out + 2 * i, d * matched.real, d * matched.imag);
        gain += d * own;
        noise += d;
        power += own;
    });

    const float unbias = float(spread) / (gain.value() + tiny);
    for (size_t part = 2 * run * spread; part < 2 * (run + 1) * spread; ++part)
        out[part] = out[part] * unbias + (HasPrior ? m[part] : 0);
    // NaN and infinity both end at the upper limit: nothing is known.
    const float variance = noise_variance * noise.value() / gain.value();
    variances[run] = variance < 1e9f ? std::max(variance, 1e-9f) : 1e9f;
    return power.value();
}

void equalizer::equalize(float noise_variance, rule chosen)
{
    const float loading = (chosen == rule::mmse ? noise_variance : 0) + tiny;
    float power = d_scaled_away;
    simd::run([&] {
        for (size_t run = 0; run < variances.size(); ++run)
            power += d_has_prior ? equalize_run<true>(run, noise_variance, loading)
                                 : equalize_run<false>(run, noise_variance, loading);
    });
    d_channel_power = power / float(cells.size());
}

/// The residual y - h m holds the noise and h times the prior's error. This is the
/// posterior mean of the noise's power.
float equalizer::improve_noise(float noise_variance) const
{
    return simd::run([this, noise_variance, m = simd::floats(d_prior_mean.data())] {
        simd::total total;
        for (size_t run = 0; run < variances.size(); ++run)
            for_cells(run, [=, &total, v = d_prior_variances[run]](size_t i, auto y,
                                                                   auto h) {
                decltype(h) mean;
                simd::load_parts(m + 2 * i, mean);
                const auto unknown_data = v * h.norm(),
                           share =
                               noise_variance / (unknown_data + noise_variance + tiny);
                total += share * (share * y.less(h, mean).norm() + unknown_data);
            });
        return total.value() / float(cells.size());
    });
}

float equalizer::capacity(float noise_variance) const
{
    const float nats = simd::run(
        [h = d_channel, count = layout.cells(), scale = 1 / (noise_variance + tiny)] {
            float total = 0;
#pragma omp simd reduction(+ : total)
            for (size_t i = 0; i < count; ++i)
                total += simd::rough_log(1 + std::norm(h[i]) * scale);
            return total;
        });
    return nats / float(M_LN2) / float(layout.cells());
}

float equalizer::sinr() const
{
    return variances.size() / std::accumulate(variances.begin(), variances.end(), 0.0f);
}

} // namespace gr::gabor
