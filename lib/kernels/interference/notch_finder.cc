// SPDX-License-Identifier: GPL-3.0-or-later
#include "notch_finder.h"

#include "kernels/base/algebra.h"
#include "kernels/base/simd.h"

namespace gr::gabor
{

std::vector<float> hann(size_t size)
{
    std::vector<float> window(size);
    for (size_t i = 0; i < size; ++i)
        window[i] = float(0.5 - 0.5 * std::cos(two_pi * double(i) / double(size)));
    return window;
}

void find_peaks(const std::vector<float>& levels, float peak, float skirt,
                std::vector<span>& found)
{
    found.clear();
    for (size_t i = 0; i < levels.size(); ++i) {
        if (!(levels[i] > peak))
            continue;
        size_t first = i;
        while (first > 0 && levels[first - 1] > skirt)
            --first;
        while (i + 1 < levels.size() && levels[i + 1] > skirt)
            ++i;
        found.push_back({first, i + 1});
    }
}

notch_finder::notch_finder(size_t block_size, double band, float threshold, double widest,
                           const tuning& tuned)
    : d_param{tuned.of("notch_finder")}, size(block_size),
      d_half_band(size_t(std::clamp(band, 0.1, 1.0) * double(size) / 2)),
      d_widest(size_t(widest * double(size))), d_threshold(threshold),
      d_window(hann(size)), d_power(size + 2), d_level(size),
      d_forward({int(size)}, 1, false), d_inverse({int(size)}, 1, true)
{
}

bool notch_finder::find(const sample* block, sample dc)
{
    sample* in = d_forward.input.data();
    subtract_safely(block, dc, in, size);
    simd::run([&, window = d_window.data()] {
        for (size_t i = 0; i < size; ++i)
            in[i] *= window[i];
    });
    d_forward.execute();
    const size_t half = size / 2;
    powers(&d_forward.output[half], half, &d_power[1]);
    powers(&d_forward.output[0], half, &d_power[1 + half]);
    simd::run([&, power = d_power.data(), level = d_level.data()] {
#pragma omp simd
        for (size_t k = 0; k < size; ++k)
            level[k] = power[k] + power[k + 1] + power[k + 2];
    });

    d_usual.clear();
    for (size_t k = half - d_half_band; k < half + d_half_band; k += 4 + size / 256)
        d_usual.push_back(d_level[k]);
    const float usual = quantile(d_usual, d_param.usual_quantile);
    find_peaks(d_level, d_threshold * usual, d_param.skirt_level * usual, notches);
    const auto too_wide = [this](const span& notch) {
        return notch.end - notch.first > d_widest;
    };
    notches.erase(std::remove_if(notches.begin(), notches.end(), too_wide),
                  notches.end());
    size_t done = 0;
    for (span& notch : notches) {
        notch = {std::max(notch.first, done + d_param.margin) - d_param.margin,
                 std::min(notch.end + d_param.margin, size)};
        done = notch.end;
    }
    return !notches.empty();
}

const sample* notch_finder::part()
{
    std::fill(d_inverse.input.begin(), d_inverse.input.end(), sample());
    for (const span& notch : notches)
        for (size_t k = notch.first; k < notch.end; ++k) {
            const size_t bin = (k + size / 2) % size;
            d_inverse.input[bin] = d_forward.output[bin] / float(size);
        }
    d_inverse.execute();
    return d_inverse.output.data();
}

} // namespace gr::gabor
