// SPDX-License-Identifier: GPL-3.0-or-later
#include "equalizer.h"

#include "kernels/base/simd.h"

#include <numeric>

namespace gr::gabor
{

namespace
{
constexpr float tiny = 1e-18f;        // keeps a dead cell from dividing by zero
constexpr size_t longest_piece = 256; // cells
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
void equalizer::for_pieces(size_t run, Visit visit) const
{
    alignas(simd::vec) float y[2 * longest_piece], h[2 * longest_piece];
    for (size_t first = run * layout.spread, end = first + layout.spread; first < end;
         first += longest_piece) {
        const size_t count = std::min(longest_piece, end - first);
        const int* places = &layout.data_cells[first];
        const sample *received = d_received, *channel = d_channel;
#pragma GCC unroll 4
        for (size_t i = 0; i < count; ++i) {
            const int cell = places[i];
            std::memcpy(y + 2 * i, received + cell, sizeof(sample));
            std::memcpy(h + 2 * i, channel + cell, sizeof(sample));
        }
        visit(first, count, y, h);
    }
}

/// With the prior (m, v) and d = 1 / (v |h|^2 + loading), the output is m + d h* (y - h
/// m) / mean(d |h|^2). The prior (0, 1) with the noise as loading gives the plain MMSE
/// equalizer.
template <bool HasPrior>
float equalizer::equalize_run(size_t run, float noise_variance, float loading)
{
    const size_t spread = layout.spread;
    const float v = HasPrior ? d_prior_variances[run] : 1;
    float gain = 0, noise = 0, power = 0;
    for_pieces(run, [&](size_t first, size_t count, const float* y, const float* h) {
        const float* m = simd::floats(&d_prior_mean[first]);
        float* out = simd::floats(&cells[first]);
        // For one cell, or for a vector of them.
        const auto equalize = [=](size_t i, auto& gains, auto& noises, auto& powers) {
            simd::parts<std::decay_t<decltype(gains)>> seen, tap;
            simd::load_parts(y + 2 * i, seen);
            simd::load_parts(h + 2 * i, tap);
            const auto own = tap.real * tap.real + tap.imag * tap.imag;
            const auto d = 1 / (v * own + loading);
            auto real = tap.real * seen.real + tap.imag * seen.imag;
            auto imag = tap.real * seen.imag - tap.imag * seen.real;
            if constexpr (HasPrior) {
                decltype(tap) mean;
                simd::load_parts(m + 2 * i, mean);
                real -= own * mean.real;
                imag -= own * mean.imag;
            }
            simd::store_parts(out + 2 * i, d * real, d * imag);
            gains += d * own;
            noises += d;
            powers += own;
        };
        simd::vec gains = {}, noises = {}, powers = {};
        size_t i = 0;
        for (; i + simd::lanes <= count; i += simd::lanes)
            equalize(i, gains, noises, powers);
        for (; i < count; ++i)
            equalize(i, gain, noise, power);
        gain += simd::sum(gains);
        noise += simd::sum(noises);
        power += simd::sum(powers);
    });

    const float* m = simd::floats(&d_prior_mean[run * spread]);
    float* out = simd::floats(&cells[run * spread]);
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
    return simd::run([&] {
        float total = 0;
        for (size_t run = 0; run < variances.size(); ++run)
            for_pieces(run, [&](size_t first, size_t count, const float* y,
                                const float* h) {
                const float *m = simd::floats(&d_prior_mean[first]),
                            v = d_prior_variances[run];
                float sum = 0;
#pragma omp simd reduction(+ : sum)
                for (size_t i = 0; i < count; ++i) {
                    const size_t re = 2 * i, im = re + 1;
                    const float real = y[re] - (h[re] * m[re] - h[im] * m[im]);
                    const float imag = y[im] - (h[re] * m[im] + h[im] * m[re]);
                    const float unknown_data = v * (h[re] * h[re] + h[im] * h[im]);
                    const float share =
                        noise_variance / (unknown_data + noise_variance + tiny);
                    sum += share * (share * (real * real + imag * imag) + unknown_data);
                }
                total += sum;
            });
        return total / float(cells.size());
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
