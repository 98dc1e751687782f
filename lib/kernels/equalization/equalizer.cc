// SPDX-License-Identifier: GPL-3.0-or-later
#include "equalizer.h"

#include "kernels/base/algebra.h"
#include "kernels/base/simd.h"

#include <numeric>

namespace gr::gabor
{
namespace
{
constexpr float tiny = 1e-18f; // keeps a dead cell from dividing by zero
}

equalizer::equalizer(grid_layout grid, bool zero_forcing)
    : layout(std::move(grid)), cells(layout.data_cells.size()),
      d_zero_forcing(zero_forcing), d_received(cells.size()), d_channel(cells.size())
{
    layout.check();
    variances.resize(cells.size() / layout.spread);
}

void equalizer::load(const sample* grid, const sample* channel, float noise_variance,
                     const float* interference)
{
    take(grid, layout.data_cells, d_received.data());
    take(channel, layout.data_cells, d_channel.data());
    d_channel_power = energy(d_channel.data(), d_channel.size()) / d_channel.size();
    for (size_t i = 0; interference && i < cells.size(); ++i)
        if (const float hit = interference[layout.data_cells[i]]; hit > 0) {
            const float scale =
                std::sqrt((noise_variance + tiny) / (noise_variance + tiny + hit));
            d_received[i] *= scale;
            d_channel[i] *= scale;
        }
}

/// With d = 1 / (doubt |h|^2 + noise), the output is guess + d h* (y - h guess) divided
/// by the mean of d |h|^2. No guess and a doubt of 1 give the plain MMSE equalizer.
template <bool Guessed>
void equalizer::equalize_runs(float noise_variance, const sample* guess,
                              const float* doubt)
{
    const float loading = (d_zero_forcing ? 0 : noise_variance) + tiny;
    const size_t spread = layout.spread;
    simd::run([&] {
        for (size_t run = 0; run < variances.size(); ++run) {
            const float* y = simd::floats(&d_received[run * spread]);
            const float* h = simd::floats(&d_channel[run * spread]);
            const float* x = Guessed ? simd::floats(guess + run * spread) : nullptr;
            float* out = simd::floats(&cells[run * spread]);
            const float prior = Guessed ? doubt[run] : 1;
            float gain = 0, noise_gain = 0;
#pragma omp simd reduction(+ : gain, noise_gain)
            for (size_t i = 0; i < spread; ++i) {
                const size_t re = 2 * i, im = re + 1;
                const float power = h[re] * h[re] + h[im] * h[im];
                const float d = 1 / (prior * power + loading);
                out[re] =
                    d * (h[re] * y[re] + h[im] * y[im] - (Guessed ? power * x[re] : 0));
                out[im] =
                    d * (h[re] * y[im] - h[im] * y[re] - (Guessed ? power * x[im] : 0));
                gain += d * power;
                noise_gain += d;
            }
            const float unbias = spread / (gain + tiny);
            for (size_t i = 0; i < 2 * spread; ++i)
                out[i] = out[i] * unbias + (Guessed ? x[i] : 0);
            // NaN and infinity both end at the upper limit: nothing is known.
            const float variance = noise_variance * noise_gain / gain;
            variances[run] = variance < 1e9f ? std::max(variance, 1e-9f) : 1e9f;
        }
    });
}

void equalizer::equalize(float noise_variance)
{
    if (layout.embedded.empty())
        equalize_runs<false>(noise_variance, nullptr, nullptr);
    else
        equalize(noise_variance, layout.embedded.data(), &layout.data_share);
}

void equalizer::equalize(float noise_variance, const sample* guess, const float* doubt)
{
    equalize_runs<true>(noise_variance, guess, doubt);
}

float equalizer::improve_noise(float noise_variance, const sample* guess,
                               const float* doubt) const
{
    const float *y = simd::floats(d_received.data()), *h = simd::floats(d_channel.data());
    const float* x = simd::floats(guess);
    return simd::run([&] {
        float total = 0;
        for (size_t run = 0; run < variances.size(); ++run) {
            const size_t first = run * layout.spread, end = first + layout.spread;
            const float prior = doubt[run];
#pragma omp simd reduction(+ : total)
            for (size_t i = first; i < end; ++i) {
                const size_t re = 2 * i, im = re + 1;
                const float real = y[re] - (h[re] * x[re] - h[im] * x[im]);
                const float imag = y[im] - (h[re] * x[im] + h[im] * x[re]);
                const float leftover = prior * (h[re] * h[re] + h[im] * h[im]);
                const float share = noise_variance / (leftover + noise_variance + tiny);
                total += share * (share * (real * real + imag * imag) + leftover);
            }
        }
        return total / cells.size();
    });
}

float equalizer::sinr() const
{
    return variances.size() / std::accumulate(variances.begin(), variances.end(), 0.0f);
}

} // namespace gr::gabor
