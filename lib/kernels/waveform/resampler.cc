// SPDX-License-Identifier: GPL-3.0-or-later
#include "resampler.h"

#include "kernels/base/require.h"
#include "kernels/base/simd.h"

#include <gnuradio/fft/window.h>

namespace gr::gabor
{

namespace
{

// Both in samples of the slower side. The nearest phase is then right to -68 dB.
constexpr double half_length = 12, phases = 2048;
constexpr double kaiser_beta = 7;

} // namespace

resampler::resampler(double outputs_per_input) : ratio(outputs_per_input)
{
    require(ratio >= 0.99 / 64 && ratio <= 64 / 0.99,
            "the ratio of the rates is above 64");
    const double band = std::min(1.0, ratio);
    d_half = 2 * size_t(std::lround(half_length / band / 2));
    d_phases = size_t(std::ceil(phases * band));
    const std::vector<float> window =
        gr::fft::window::kaiser(int(2 * d_half * d_phases + 1), kaiser_beta);
    for (size_t phase = 0; phase <= d_phases; ++phase)
        for (size_t tap = 1; tap <= 2 * d_half; ++tap) {
            const size_t index = tap * d_phases - phase;
            const double x =
                M_PI * band * (double(index) / double(d_phases) - double(d_half));
            d_taps.insert(d_taps.end(), 2,
                          float(band * (x == 0 ? 1 : std::sin(x) / x) * window[index]));
        }
    reset();
}

void resampler::reset(double lag)
{
    require(lag >= 0 && lag <= 128, "the lag is out of range");
    d_held.assign(d_half - 1, sample());
    d_pushed = d_dropped = d_done = 0;
    d_lag = lag;
}

uint64_t resampler::outputs_of(uint64_t inputs) const
{
    return uint64_t(std::max(0.0, std::ceil((double(inputs) - d_lag) * ratio - 1e-6)));
}

void resampler::process(const sample* in, size_t count, std::vector<sample>& out)
{
    d_held.insert(d_held.end(), in, in + count);
    d_pushed += count;
    emit(d_pushed - std::min<uint64_t>(d_pushed, d_half + 1), out);
}

void resampler::finish(std::vector<sample>& out)
{
    d_held.resize(d_held.size() + d_half + 1);
    emit(d_pushed, out);
    reset();
}

/// Appends the outputs that lie before the input with the index `until`.
void resampler::emit(uint64_t until, std::vector<sample>& out)
{
    const size_t count = outputs_of(until) - d_done, width = 4 * d_half;
    const double step = 1 / ratio;
    out.resize(out.size() + count);
    simd::run([&, to = out.data() + out.size() - count] {
        for (size_t k = 0; k < count; ++k) {
            const double time = double(d_done + k) * step + d_lag;
            const auto whole = int64_t(time);
            const long phase = std::lrint((time - double(whole)) * double(d_phases));
            const float* taps = &d_taps[size_t(phase) * width];
            const float* around = simd::floats(&d_held[size_t(whole) - d_dropped]);
            simd::vec total{};
            for (size_t i = 0; i < width; i += simd::lanes)
                total += simd::load(taps + i) * simd::load(around + i);
            to[k] = simd::complex_sum(total);
        }
    });
    d_done += count;
    const uint64_t needed =
        until - std::min<uint64_t>(until, 1); // one spare, for rounding
    d_held.erase(d_held.begin(), d_held.begin() + long(needed - d_dropped));
    d_dropped = needed;
}

} // namespace gr::gabor
