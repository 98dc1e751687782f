// SPDX-License-Identifier: GPL-3.0-or-later
#include "true_channel.h"

#include "kernels/base/algebra.h"
#include "kernels/base/require.h"
#include "kernels/base/simd.h"

#include <gnuradio/gabor/estimator.h>

namespace gr::gabor
{
namespace
{
constexpr long bins_per_subcarrier = 128;
constexpr long most_bins = bins_per_subcarrier; // either way from zero Doppler
} // namespace

true_channel::true_channel(lattice shape, std::vector<float> transmit_pulse,
                           std::vector<float> receive_pulse)
    : grid(shape), d_transmit(std::move(transmit_pulse)),
      d_receive(std::move(receive_pulse)),
      d_bin_radians(two_pi / grid.fft_size / bins_per_subcarrier),
      d_table(d_transmit.size()), d_turn(d_transmit.size())
{
    require(d_transmit.size() == d_receive.size(), "the pulses differ in length");
}

sample true_channel::integrate(size_t delay, double radians)
{
    phasors(std::polar(1.0, -radians * double(d_turn.size() / 2)), radians, d_turn.data(),
            d_turn.size());
    sample total = 0;
    for (size_t t = delay; t < d_turn.size(); ++t)
        total += d_receive[t] * d_transmit[t - delay] * d_turn[t];
    return total;
}

inline sample true_channel::ambiguity_at(size_t delay, long bin)
{
    if (delay >= d_table.size() || std::abs(bin) > most_bins)
        return 0;
    if (d_table[delay].empty())
        d_table[delay].resize(2 * most_bins + 1, unknown);
    sample& value = d_table[delay][bin + most_bins];
    if (std::isnan(value.real()))
        value = integrate(delay, bin * d_bin_radians);
    return value;
}

sample true_channel::ambiguity(double delay, double radians)
{
    const size_t early = size_t(delay);
    const double bins =
        std::clamp(radians / d_bin_radians, -2.0 * most_bins, 2.0 * most_bins);
    const long low = long(std::floor(bins));
    const float later = float(delay - early), higher = float(bins - low);
    const auto at_delay = [&](size_t whole) {
        return ambiguity_at(whole, low) * (1 - higher) +
               ambiguity_at(whole, low + 1) * higher;
    };
    return at_delay(early) * (1 - later) + at_delay(early + 1) * later;
}

/// Leaves the path's gain at each step in d_sums, as four parts that are yet to be added.
void true_channel::follow_path(const fading& rays, const fading::path& path,
                               double first_peak)
{
    // Many rays at a time, since each one's products have to wait for each other.
    constexpr size_t vectors = 5, together = 4 * vectors;
    d_sums.assign(4 * grid.steps, 0);
    for (size_t first = path.first_ray; first < path.end_ray; first += together) {
        sample gain[together] = {}, turn[together] = {};
        for (size_t r = first; r < std::min(first + together, path.end_ray); ++r) {
            const double radians = rays.radians[r];
            gain[r - first] = sample(rays.gains[r]) * ambiguity(path.delay, radians) *
                              std::polar(1.0f, float(radians * first_peak));
            turn[r - first] = std::polar(1.0f, float(radians * grid.step));
        }
        simd::run([&, sums = d_sums.data(),
                   end = d_sums.data() + d_sums.size()]() mutable {
            simd::vec now[vectors], real[vectors], imag[vectors];
            for (size_t v = 0; v < vectors; ++v) {
                const simd::vec t = simd::load(turn + 4 * v);
                real[v] = simd::vec{t[0], t[0], t[2], t[2], t[4], t[4], t[6], t[6]};
                imag[v] = simd::vec{-t[1], t[1], -t[3], t[3], -t[5], t[5], -t[7], t[7]};
                now[v] = simd::load(gain + 4 * v);
            }
            for (; sums < end; sums += 4) {
                simd::vec total = simd::load(sums);
#pragma GCC unroll 5
                for (size_t v = 0; v < vectors; ++v) {
                    total += now[v];
                    now[v] = now[v] * real[v] + simd::swap_parts(now[v]) * imag[v];
                }
                simd::store(sums, total);
            }
        });
    }
}

void true_channel::compute(const fading& rays, double first_peak, sample* channel)
{
    const size_t paths = rays.paths.size(), steps = grid.steps, width = grid.subcarriers;
    d_over_time.resize(steps * paths);          // [step][path]
    d_over_frequency.resize(2 * paths * width); // [path][times 1, times j][subcarrier]
    for (size_t p = 0; p < paths; ++p) {
        const fading::path& path = rays.paths[p];
        follow_path(rays, path, first_peak);
        for (size_t n = 0; n < steps; ++n)
            d_over_time[n * paths + p] = simd::complex_sum(simd::load(&d_sums[4 * n]));
        const double slope = -two_pi * path.delay / grid.fft_size;
        sample* row = &d_over_frequency[2 * p * width];
        phasors(std::polar(1.0, -slope * double(width / 2)), slope, row, width);
        for (size_t m = 0; m < width; ++m)
            row[width + m] = {-row[m].imag(), row[m].real()};
    }
    multiply({simd::floats(d_over_time.data()), 2 * paths},
             {simd::floats(d_over_frequency.data()), 2 * width}, simd::floats(channel),
             2 * width, steps, 2 * paths, 2 * width);
}

} // namespace gr::gabor
