// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream_cleaner.h"

#include "kernels/base/algebra.h"
#include "kernels/base/simd.h"

#include <utility>

namespace gr::gabor
{

stream_cleaner::stream_cleaner(size_t hop_samples, double band, const tuning& tuned)
    : d_param{tuned.of("stream_cleaner")}, hop(hop_samples),
      d_notches(2 * hop, band, d_param.notch_threshold, d_param.widest_notch, tuned),
      d_look({int(hop)}, 1, false)
{
    for (const float weight : hann(hop))
        d_window.insert(d_window.end(), 2, weight);
}

void stream_cleaner::reset(int64_t index)
{
    d_next = index;
    d_hops = d_wary_until = 0;
    d_awake_from = d_awake_until = INT64_MIN;
    d_cuts.clear();
    d_notches.reset();
    d_dc = d_level = 0;
}

/// A strong interferer raises the level when it sets in, and one that comes and goes has
/// been seen before. With neither sign, most looks are left out.
bool stream_cleaner::is_worth_a_look(const sample* end)
{
    const float level = energy(end - hop, hop);
    if (!(level < d_param.level_rise * std::exchange(d_level, level)))
        d_wary_until = std::max(d_wary_until, d_hops + d_param.awake_hops);
    return d_hops <= d_wary_until || d_hops % d_param.calm_look_interval == 1;
}

/// A steady mean is the receiver's DC. The frame sync takes that out at no loss.
bool stream_cleaner::looks_peaked(const sample* end, size_t count)
{
    return simd::run([&] {
        const sample early = sum(end - count, count / 2),
                     late = sum(end - count / 2, count / 2);
        d_dc = std::norm(early - late) < d_param.steady_dc * std::norm(early + late)
                   ? (early + late) / float(count)
                   : 0;

        const simd::vec dc = simd::repeated(d_dc);
        for (size_t i = 0; i < hop; i += 4)
            simd::store(&d_look.input[i],
                        (simd::load(end - hop + i) - dc) * simd::load(&d_window[2 * i]));
        d_look.execute();
        const float scale = 1 / (energy(d_look.output.data(), hop) + 1e-30f);
        simd::vec squares = {}; // each twice
        for (size_t i = 0; i < hop; i += 4) {
            const simd::vec bins = simd::load(&d_look.output[i]),
                            parts = bins * bins * scale;
            const simd::vec shares = parts + simd::swap_parts(parts);
            squares += shares * shares;
        }
        return simd::sum(squares) * float(hop) > 2 * d_param.peak_kurtosis;
    });
}

float stream_cleaner::energy_cut(int64_t first, int64_t end) const
{
    float total = 0;
    for (const auto& [block, cut] : d_cuts)
        total += block >= first && block + int64_t(2 * hop) <= end ? cut : 0;
    return total;
}

void stream_cleaner::forget_before(int64_t index)
{
    while (!d_cuts.empty() && d_cuts.front().first < index)
        d_cuts.pop_front();
}

int64_t stream_cleaner::advance(const sample* raw, const std::function<sample*()>& copy,
                                int64_t first, int64_t end)
{
    const auto step = int64_t(hop);
    const auto is_awake = [this](int64_t block) {
        return block >= d_awake_from && block < d_awake_until;
    };
    for (; d_next + step <= end; d_next += step) {
        if (const int64_t block = d_next - step;
            is_awake(block) && d_notches.find(raw + (block - first), d_dc)) {
            subtract(d_notches.part(), copy() + (block - first), 2 * hop);
            d_cuts.emplace_back(block,
                                d_notches.part_energy() / 0.75f); // the window's loss
        }
        const int64_t now = d_next + step;
        ++d_hops;
        if (d_hops % looks_apart == 1 && is_worth_a_look(raw + (now - first)) &&
            looks_peaked(raw + (now - first), std::min(d_hops, looks_apart) * hop)) {
            if (d_awake_until < now)
                d_awake_from = now;
            d_awake_until = now + int64_t(d_param.awake_hops) * step;
            d_wary_until = d_hops + d_param.wary_hops;
        }
    }
    return is_awake(d_next - step) ? d_next - step : is_awake(d_next) ? d_next : end;
}

} // namespace gr::gabor
