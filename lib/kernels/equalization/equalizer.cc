// SPDX-License-Identifier: GPL-3.0-or-later
#include "equalizer.h"

#include "kernels/base/simd.h"

#include <numeric>

namespace gr::gabor
{

namespace
{
constexpr float tiny = 1e-18f; // keeps a dead cell from dividing by zero
}

equalizer::equalizer(grid_layout grid)
    : layout(std::move(grid)), data_cells(layout.data_cells),
      cells(layout.data_cells.size()), d_received(cells), d_channel(cells),
      d_prior_mean(cells)
{
    layout.check();
    variances.resize(cells.size() / layout.spread);
    d_prior_variances.resize(variances.size());
}

void equalizer::load(grid_view<const sample> grid, grid_view<const sample> channel,
                     const disturbance& noise)
{
    data_cells.take(grid.data(), d_received.data());
    data_cells.take(channel.data(), d_channel.data());
    d_scaled_away = 0;
    for (size_t i = 0; !noise.interference.empty() && i < cells.size(); ++i)
        if (const float hit = noise.interference[layout.data_cells[i]]; hit > 0) {
            const float share = (noise.variance + tiny) / (noise.variance + tiny + hit);
            d_scaled_away += (1 - share) * std::norm(d_channel[i]);
            d_received[i] *= std::sqrt(share);
            d_channel[i] *= std::sqrt(share);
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

/// With the prior (m, v) and d = 1 / (v |h|^2 + loading), the output is m + d h* (y - h
/// m) / mean(d |h|^2). The prior (0, 1) with the noise as loading gives the plain MMSE
/// equalizer.
template <bool HasPrior>
float equalizer::equalize_run(size_t run, float noise_variance, float loading)
{
    const size_t spread = layout.spread, first = run * spread;

    const float v = HasPrior ? d_prior_variances[run] : 1;
    const float *y = simd::floats(&d_received[first]),
                *h = simd::floats(&d_channel[first]),
                *m = simd::floats(&d_prior_mean[first]);
    float* out = simd::floats(&cells[first]);

    // For one cell, or for a vector of them.
    const auto equalize = [=](size_t i, auto& gain, auto& noise, auto& total) {
        simd::parts<std::decay_t<decltype(gain)>> seen, tap;
        simd::load_parts(y + 2 * i, seen);
        simd::load_parts(h + 2 * i, tap);
        const auto power = tap.real * tap.real + tap.imag * tap.imag;
        const auto d = 1 / (v * power + loading);
        auto real = tap.real * seen.real + tap.imag * seen.imag;
        auto imag = tap.real * seen.imag - tap.imag * seen.real;
        if constexpr (HasPrior) {
            decltype(tap) mean;
            simd::load_parts(m + 2 * i, mean);
            real -= power * mean.real;
            imag -= power * mean.imag;
        }
        simd::store_parts(out + 2 * i, d * real, d * imag);
        gain += d * power;
        noise += d;
        total += power;
    };
    simd::vec gains = {}, noises = {}, powers = {};
    size_t i = 0;
    for (; i + simd::lanes <= spread; i += simd::lanes)
        equalize(i, gains, noises, powers);
    float gain = simd::sum(gains), noise = simd::sum(noises), power = simd::sum(powers);
    for (; i < spread; ++i)
        equalize(i, gain, noise, power);

    const float unbias = float(spread) / (gain + tiny);
    for (size_t part = 0; part < 2 * spread; ++part)
        out[part] = out[part] * unbias + (HasPrior ? m[part] : 0);
    // NaN and infinity both end at the upper limit: nothing is known.
    const float variance = noise_variance * noise / gain;
    variances[run] = variance < 1e9f ? std::max(variance, 1e-9f) : 1e9f;
    return power;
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
    const float *y = simd::floats(d_received.data()), *h = simd::floats(d_channel.data()),
                *m = simd::floats(d_prior_mean.data());
    return simd::run([&] {
        float total = 0;
        for (size_t run = 0; run < variances.size(); ++run) {
            const float v = d_prior_variances[run];
            const size_t first = run * layout.spread, end = first + layout.spread;
#pragma omp simd reduction(+ : total)
            for (size_t i = first; i < end; ++i) {
                const size_t re = 2 * i, im = re + 1;
                const float real = y[re] - (h[re] * m[re] - h[im] * m[im]);
                const float imag = y[im] - (h[re] * m[im] + h[im] * m[re]);
                const float unknown_data = v * (h[re] * h[re] + h[im] * h[im]);
                const float share =
                    noise_variance / (unknown_data + noise_variance + tiny);
                total += share * (share * (real * real + imag * imag) + unknown_data);
            }
        }
        return total / float(cells.size());
    });
}

float equalizer::sinr() const
{
    return variances.size() / std::accumulate(variances.begin(), variances.end(), 0.0f);
}

} // namespace gr::gabor
