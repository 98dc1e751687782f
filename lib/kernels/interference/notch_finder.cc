// SPDX-License-Identifier: GPL-3.0-or-later
#include "notch_finder.h"

#include "kernels/base/algebra.h"
#include "kernels/base/simd.h"

#include <numeric>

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
    simd::run([&, level = levels.data(), count = levels.size()] {
        const auto next_peak = [=](size_t i) {
            return simd::first_above(level, i, count, peak);
        };
        for (size_t i = next_peak(0); i < count; i = next_peak(i + 1)) {
            size_t first = i;
            while (first > 0 && level[first - 1] > skirt)
                --first;
            while (i + 1 < count && level[i + 1] > skirt)
                ++i;
            found.push_back({first, i + 1});
        }
    });
}

notch_finder::notch_finder(size_t block_size, double band, float threshold, double widest,
                           const tuning& tuned)
    : d_param{tuned.of("notch_finder")}, size(block_size),
      d_half_band(size_t(std::clamp(band, 0.1, 1.0) * double(size) / 2)),
      d_widest(size_t(widest * double(size))), d_threshold(threshold), d_power(size + 2),
      d_level(size), d_forward({int(size)}, 1, false), d_inverse({int(size)}, 1, true)
{
    for (const float weight : hann(size))
        d_window.insert(d_window.end(), 2, weight);
}

/// Where the channel is strong, the signal's own peaks stand out of the band, but not out
/// of their surroundings. Beside a clear interferer, a weak peak is left to the search
/// in the grid, unless the last block had it too: then a pulse has made it seem weak.
bool notch_finder::is_hill(const span& notch, float usual)
{
    const float* level = d_level.data();
    const auto top =
        size_t(std::max_element(level + notch.first, level + notch.end) - level);
    const float clear = d_param.highest_hill * d_threshold * usual;
    const auto holds_top = [top](const span& old) {
        return old.first <= top && top < old.end;
    };
    if (level[top] > clear || std::any_of(d_earlier.begin(), d_earlier.end(), holds_top))
        return false;
    if (*std::max_element(d_level.begin(), d_level.end()) > clear)
        return true;
    const size_t reach = d_param.hill_width / 2;
    d_usual.clear();
    for (size_t k = top - std::min(top, reach); k < std::min(top + reach, size); k += 3)
        d_usual.push_back(level[k]);
    return level[top] < d_param.hill_margin * d_threshold * quantile(d_usual, 0.5f);
}

bool notch_finder::find(const sample* block, sample dc)
{
    simd::run([=, in = d_forward.input.data(), window = d_window.data()] {
        const simd::vec offsets = simd::repeated(dc);
        for (size_t i = 0; i < size; i += 4)
            simd::store(in + i, simd::made_safe(simd::load(block + i) - offsets) *
                                    simd::load(window + 2 * i));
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

    const size_t stride = 6 + size / 256;
    d_usual.resize((2 * d_half_band + stride - 1) / stride);
    for (size_t i = 0; i < d_usual.size(); ++i)
        d_usual[i] = d_level[half - d_half_band + i * stride];
    const float usual = quantile(d_usual, d_param.usual_quantile);
    d_earlier.swap(notches);
    find_peaks(d_level, d_threshold * usual, d_param.skirt_level * usual, notches);
    const auto is_wide = [this](const span& notch) {
        return notch.end - notch.first > d_widest;
    };
    // Peaks beside a wide interferer, such as a fast sweep, are parts of it.
    const bool has_wide = std::any_of(notches.begin(), notches.end(), is_wide);
    const auto is_left = [&](const span& notch) {
        return has_wide ? is_wide(notch) : is_hill(notch, usual);
    };
    notches.erase(std::remove_if(notches.begin(), notches.end(), is_left), notches.end());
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
    const auto for_bins = [this](auto visit) {
        for (const span& notch : notches)
            for (size_t k = notch.first; k < notch.end; ++k)
                visit(k < size / 2 ? k + size / 2 : k - size / 2);
    };
    const float scale = 1 / float(size);
    for_bins([&](size_t bin) { d_inverse.input[bin] = d_forward.output[bin] * scale; });
    d_inverse.execute();
    for_bins([&](size_t bin) { d_inverse.input[bin] = 0; });
    return d_inverse.output.data();
}

float notch_finder::part_energy() const
{
    float total = 0;
    for (const span& notch : notches)
        total +=
            std::accumulate(&d_power[notch.first + 1], &d_power[notch.end + 1], 0.0f);
    return total / float(size);
}

} // namespace gr::gabor
