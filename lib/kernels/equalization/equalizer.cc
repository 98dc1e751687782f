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

equalizer::equalizer(grid_layout grid, bool zero_forcing)
    : layout(std::move(grid)), data_cells(layout.data_cells),
      cells(layout.data_cells.size()), d_zero_forcing(zero_forcing)
{
    layout.check();
    variances.resize(cells.size() / layout.spread);
}

void equalizer::load(const sample* grid, const sample* channel, float noise_variance,
                     const float* interference)
{
    d_grid = grid;
    d_channel = channel;
    d_noise_variance = noise_variance + tiny;
    d_interference = interference;
}

/// Calls visit(index of the first, count, received, channel) for a run's cells, so few at
/// a time that they stay in the fastest cache. Returns what scaling took from the sum of
/// |h|^2.
template <class Visit>
float equalizer::for_pieces(size_t run, Visit visit) const
{
    constexpr size_t longest = 256;
    alignas(simd::vec) float y[2 * longest], h[2 * longest];
    const sample *grid = d_grid, *channel = d_channel;
    float scaled_away = 0;
    for (size_t first = run * layout.spread, end = first + layout.spread; first < end;
         first += longest) {
        const size_t count = std::min(longest, end - first);
        const int* places = &layout.data_cells[first];
#pragma GCC unroll 4
        for (size_t i = 0; i < count; ++i) {
            std::memcpy(y + 2 * i, grid + places[i], sizeof(sample));
            std::memcpy(h + 2 * i, channel + places[i], sizeof(sample));
        }
        for (size_t i = 0; d_interference && i < count; ++i)
            if (const float hit = d_interference[places[i]]; hit > 0) {
                const float share = d_noise_variance / (d_noise_variance + hit);
                scaled_away += (1 - share) * std::norm(channel[places[i]]);
                for (float* part : {y + 2 * i, y + 2 * i + 1, h + 2 * i, h + 2 * i + 1})
                    *part *= std::sqrt(share);
            }
        visit(first, count, y, h);
    }
    return scaled_away;
}

/// With d = 1 / (doubt |h|^2 + noise), the output is guess + d h* (y - h guess) divided
/// by the mean of d |h|^2. No guess and a doubt of 1 give the plain MMSE equalizer.
template <bool Guessed>
void equalizer::equalize_runs(float noise_variance, const sample* guess,
                              const float* doubt)
{
    const float loading = (d_zero_forcing ? 0 : noise_variance) + tiny;
    const size_t spread = layout.spread;
    float total_power = 0;
    simd::run([&] {
        for (size_t run = 0; run < variances.size(); ++run) {
            const float prior = Guessed ? doubt[run] : 1;
            float run_gain = 0, run_noise = 0, run_power = 0;
            total_power += for_pieces(
                run, [&](size_t first, size_t count, const float* y, const float* h) {
                    const float* x = Guessed ? simd::floats(guess + first) : nullptr;
                    float* out = simd::floats(&cells[first]);
                    const auto equalize = [=](size_t i, auto& gain, auto& noise,
                                              auto& total) {
                        simd::parts<std::decay_t<decltype(gain)>> seen, tap;
                        simd::load_parts(y + 2 * i, seen);
                        simd::load_parts(h + 2 * i, tap);
                        const auto power = tap.real * tap.real + tap.imag * tap.imag;
                        const auto d = 1 / (prior * power + loading);
                        auto real = tap.real * seen.real + tap.imag * seen.imag;
                        auto imag = tap.real * seen.imag - tap.imag * seen.real;
                        if constexpr (Guessed) {
                            decltype(tap) known;
                            simd::load_parts(x + 2 * i, known);
                            real -= power * known.real;
                            imag -= power * known.imag;
                        }
                        simd::store_parts(out + 2 * i, d * real, d * imag);
                        gain += d * power;
                        noise += d;
                        total += power;
                    };
                    simd::vec gains = {}, noises = {}, powers = {};
                    size_t i = 0;
                    for (; i + simd::lanes <= count; i += simd::lanes)
                        equalize(i, gains, noises, powers);
                    for (; i < count; ++i)
                        equalize(i, run_gain, run_noise, run_power);
                    run_gain += simd::sum(gains);
                    run_noise += simd::sum(noises);
                    run_power += simd::sum(powers);
                });
            total_power += run_power;
            const float* x = Guessed ? simd::floats(guess + run * spread) : nullptr;
            float* out = simd::floats(&cells[run * spread]);
            const float unbias = spread / (run_gain + tiny);
            for (size_t i = 0; i < 2 * spread; ++i)
                out[i] = out[i] * unbias + (Guessed ? x[i] : 0);
            // NaN and infinity both end at the upper limit: nothing is known.
            const float variance = noise_variance * run_noise / run_gain;
            variances[run] = variance < 1e9f ? std::max(variance, 1e-9f) : 1e9f;
        }
    });
    d_channel_power = total_power / float(cells.size());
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
    return simd::run([&] {
        float total = 0;
        for (size_t run = 0; run < variances.size(); ++run)
            for_pieces(run, [&, prior = doubt[run]](size_t first, size_t count,
                                                    const float* y, const float* h) {
                const float* x = simd::floats(guess + first);
                float part = 0;
#pragma omp simd reduction(+ : part)
                for (size_t i = 0; i < count; ++i) {
                    const size_t re = 2 * i, im = re + 1;
                    const float real = y[re] - (h[re] * x[re] - h[im] * x[im]);
                    const float imag = y[im] - (h[re] * x[im] + h[im] * x[re]);
                    const float leftover = prior * (h[re] * h[re] + h[im] * h[im]);
                    const float share =
                        noise_variance / (leftover + noise_variance + tiny);
                    part += share * (share * (real * real + imag * imag) + leftover);
                }
                total += part;
            });
        return total / cells.size();
    });
}

float equalizer::sinr() const
{
    return variances.size() / std::accumulate(variances.begin(), variances.end(), 0.0f);
}

} // namespace gr::gabor
