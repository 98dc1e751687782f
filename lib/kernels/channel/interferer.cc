// SPDX-License-Identifier: GPL-3.0-or-later
#include "interferer.h"

#include "kernels/base/algebra.h"
#include "kernels/base/random.h"

#include <algorithm>

namespace gr::gabor
{

void interferer::add(uint64_t index, sample* samples, size_t count) const
{
    // The phase is computed at multiples of this, and carried forward in between.
    constexpr uint64_t stride = 64;
    const double slope = sweep / double(duration);
    const std::complex<double> bend = std::polar(1.0, two_pi * slope);

    for (uint64_t number = index / period; number * period < index + count; ++number) {
        splitmix64 random(splitmix64(seed)() + number);
        const uint64_t on = number * period + random() % (period - duration + 1);
        const double hopped = hop * (std::ldexp(double(random() >> 11U), -53) - 0.5);
        const uint64_t first = std::max(on, index),
                       end = std::min(on + duration, index + count);
        for (uint64_t at = on + (first - on) / stride * stride; at < end; at += stride) {
            const auto since = double(at - on);
            const double start = hopped - sweep / 2;
            const double turns = std::fmod(frequency * double(at), 1) +
                                 (start + slope * since / 2) * since;
            std::complex<double> phase = std::polar(1.0, two_pi * turns);
            std::complex<double> step =
                std::polar(1.0, two_pi * (frequency + start + slope * (since + 0.5)));
            size_t place = at % waveform.size();
            for (uint64_t i = at; i < std::min(at + stride, end);
                 ++i, phase *= step, step *= bend) {
                if (i >= first)
                    samples[i - index] += waveform[place] * sample(phase);
                place = place + 1 < waveform.size() ? place + 1 : 0;
            }
        }
    }
}

} // namespace gr::gabor
