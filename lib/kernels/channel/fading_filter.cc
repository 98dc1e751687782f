// SPDX-License-Identifier: GPL-3.0-or-later
#include "fading_filter.h"

#include "kernels/base/algebra.h"
#include "kernels/base/simd.h"

#include <gnuradio/fft/window.h>

#include <numeric>

namespace gr::gabor
{
namespace
{

constexpr size_t fractions = 512;
constexpr double kaiser_beta = 5; // about -54 dB of error across the occupied band
/// A chord of this arc, in radians, strays from the circle by -50 dB at most.
constexpr double longest_arc = 0.16;

size_t half_length(double occupancy)
{
    return size_t(std::ceil(1.65 / std::clamp(1 - occupancy, 0.035, 0.4)));
}

} // namespace

fading_filter::fading_filter(double occupancy, double clock_offset)
    : d_half(half_length(occupancy)), d_row(simd::padded(4 * d_half)),
      d_clock_offset(clock_offset), d_sinc((fractions + 1) * d_row)
{
    const std::vector<float> window =
        gr::fft::window::kaiser(int(2 * d_half * fractions + 1), kaiser_beta);
    for (size_t f = 0; f <= fractions; ++f)
        for (size_t i = 0; i < 2 * d_half; ++i) {
            const size_t index = (i + 1) * fractions - f;
            const double x = M_PI * (double(index) / fractions - double(d_half));
            const double sinc = index % fractions ? std::sin(x) / x : x == 0;
            std::fill_n(&d_sinc[f * d_row + 2 * i], 2, float(sinc * window[index]));
        }
}

void fading_filter::start(const fading& rays)
{
    d_rays = &rays;
    const double fastest = rays.fastest() + M_PI * std::abs(d_clock_offset);
    d_segment =
        size_t(std::clamp(longest_arc / (fastest + 1e-30), 1.0, 1.0 * longest_segment));
    d_gains.assign(rays.gains.begin(), rays.gains.end());
    d_turns.clear();
    for (double radians : rays.radians)
        d_turns.push_back(std::polar(1.0f, float(radians * d_segment)));
    d_to.resize(size_t(rays.paths.back().delay) + d_row / 2 + 5);
    d_from.resize(d_to.size());
    d_taps.resize(d_to.size());
    sum_paths();
    place_paths(0, d_to);
}

void fading_filter::sum_paths()
{
    d_path_gains.resize(d_rays->paths.size());
    for (size_t p = 0; p < d_path_gains.size(); ++p) {
        const fading::path& path = d_rays->paths[p];
        d_path_gains[p] =
            std::reduce(d_gains.begin() + path.first_ray, d_gains.begin() + path.end_ray);
    }
}

void fading_filter::place_paths(double earlier, std::vector<sample>& taps) const
{
    std::fill(taps.begin(), taps.end(), sample());
    simd::run([&] {
        for (size_t p = 0; p < d_path_gains.size(); ++p) {
            const double position = d_rays->paths[p].delay - earlier + 3;
            const size_t whole = size_t(position);
            const float* sinc =
                &d_sinc[size_t((position - whole) * fractions + 0.5) * d_row];
            const float re = d_path_gains[p].real(), im = d_path_gains[p].imag();
            const simd::vec gain{re, im, re, im, re, im, re, im};
            float* out = simd::floats(&taps[whole]);
            for (size_t i = 0; i < d_row; i += simd::lanes)
                simd::store(out + i, simd::load(out + i) + gain * simd::load(sinc + i));
        }
    });
}

void fading_filter::next_segment(double fraction)
{
    std::swap(d_from, d_to);
    if (d_clock_offset != 0)
        place_paths(fraction, d_from);
    simd::run([&] {
        for (size_t r = 0; r < d_gains.size(); ++r)
            d_gains[r] *= d_turns[r];
    });
    sum_paths();
    place_paths(fraction + d_clock_offset * d_segment, d_to);

    const float per_sample = 1.0f / d_segment;
    const long earliest = -long(lookahead());
    tap* next = d_taps.data();
    for (size_t i = 0; i < d_from.size(); ++i) {
        const sample from = d_from[i], to = d_to[i];
        *next = {earliest + long(i), from, (to - from) * per_sample};
        next += std::norm(from) + std::norm(to) > 0; // the gaps between paths are skipped
    }
    d_taps_used = next - d_taps.data();
}

void fading_filter::apply(const float* real, const float* imag, sample* out) const
{
    simd::run([&] {
        for (size_t first = 0; first < d_segment; first += simd::lanes) {
            // Eight separate sums keep the multipliers busy.
            simd::vec value[2][2] = {}, slope[2][2] = {}; // [part of tap][part of input]
            for (size_t used = 0; used < d_taps_used; ++used) {
                const tap& t = d_taps[used];
                const simd::vec in[2] = {simd::load(real + first - t.delay),
                                         simd::load(imag + first - t.delay)};
                for (int part = 0; part < 2; ++part) {
                    value[0][part] += t.value.real() * in[part];
                    value[1][part] += t.value.imag() * in[part];
                    slope[0][part] += t.slope.real() * in[part];
                    slope[1][part] += t.slope.imag() * in[part];
                }
            }
            const simd::vec time = simd::vec{0, 1, 2, 3, 4, 5, 6, 7} + float(first);
            const simd::vec i =
                value[0][0] - value[1][1] + time * (slope[0][0] - slope[1][1]);
            const simd::vec q =
                value[0][1] + value[1][0] + time * (slope[0][1] + slope[1][0]);
            simd::store_complex(out + first, i, q);
        }
    });
}

} // namespace gr::gabor
