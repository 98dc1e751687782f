// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_cleaner.h"

#include "kernels/base/algebra.h"
#include "kernels/base/simd.h"

#include <numeric>

namespace gr::gabor
{

namespace
{

constexpr size_t block_pieces = 64, taper_pieces = 8;

} // namespace

frame_cleaner::frame_cleaner(const lattice& grid, const std::vector<float>& pulse,
                             size_t piece, const tuning& tuned)
    : d_param{tuned.of("frame_cleaner")}, d_footprint(grid, pulse),
      d_samples(grid.frame_samples(pulse.size())), d_piece(piece),
      d_notches(block_pieces * piece, double(grid.subcarriers) / grid.fft_size,
                d_param.notch_threshold, d_param.widest_notch, tuned),
      d_taper(hann(2 * std::min(taper_pieces * piece, d_samples / 4))),
      d_padded(d_samples + 2 * d_notches.size), d_levels(d_samples / piece)
{
}

/// The frame's ends are tapered, or a tone would splatter there.
void frame_cleaner::cut_bands(sample* frame, double carrier, result& outcome)
{
    const size_t size = d_notches.size, hop = size / 2, taper = d_taper.size() / 2;
    sample* padded = &d_padded[size];
    std::copy_n(frame, d_samples, padded);
    for (size_t i = 0; i < taper; ++i) {
        padded[i] *= d_taper[i];
        padded[d_samples - 1 - i] *= d_taper[i];
    }
    const auto frequency = [&](size_t bin) {
        return (double(bin) - 0.5) / double(size) - 0.5 - carrier;
    };
    d_rest = d_padded;
    d_notches.reset();
    // The last block is centred on the frame's end.
    for (long start = long(d_samples) - long(hop); start > -long(size);
         start -= long(hop)) {
        if (!d_notches.find(padded + start, 0))
            continue;
        subtract(d_notches.part(), &d_rest[size + start], size);
        for (const span& notch : d_notches.notches)
            d_footprint.add(start + long(hop / 2), start + long(3 * hop / 2),
                            frequency(notch.first), frequency(notch.end),
                            outcome.excised);
    }
    if (outcome.excised.empty())
        return;
    std::copy_n(&d_rest[size], d_samples, frame);
    d_footprint.add(0, long(taper / 2), -1, 1, outcome.excised);
    d_footprint.add(long(d_samples - taper / 2), long(d_samples), -1, 1, outcome.excised);
}

void frame_cleaner::load(const sample* stream, sample dc, sample* frame)
{
    d_energy = simd::run([=, piece = d_piece, levels = d_levels.data()] {
        const simd::vec offsets = simd::repeated(dc);
        const auto squares = [=](size_t i) {
            simd::vec sums = {};
            for (size_t at = i * piece; at < (i + 1) * piece; at += 4) {
                const simd::vec value =
                    simd::made_safe(simd::load(stream + at) - offsets);
                simd::store(frame + at, value);
                sums += value * value;
            }
            return sums;
        };
        simd::vec total = {};
        size_t i = 0;
        for (const size_t count = d_levels.size(); i + 4 <= count; i += 4) {
            const simd::vec sums = simd::complex_sums(squares(i), squares(i + 1),
                                                      squares(i + 2), squares(i + 3));
            total += sums;
            for (size_t k = 0; k < 4; ++k)
                levels[i + k] = sums[2 * k] + sums[2 * k + 1];
        }
        float rest = 0;
        for (; i < d_levels.size(); ++i)
            rest += levels[i] = simd::sum(squares(i));
        const size_t done = i * piece;
        subtract_safely(stream + done, dc, frame + done, d_samples - done);
        return simd::sum(total) + rest + energy(frame + done, d_samples - done);
    });
}

void frame_cleaner::cut_pulses(sample* frame, result& outcome)
{
    const bool has_peak =
        simd::run([this, levels = d_levels.data(), count = d_levels.size()] {
            float highest = 0;
#pragma omp simd reduction(max : highest)
            for (size_t i = 0; i < count; ++i)
                highest = levels[i] > highest ? levels[i] : highest;
            int low = 0;
            for (size_t i = 0; i < count; ++i)
                low += d_param.pulse_threshold * levels[i] < highest;
            return float(low) >= d_param.usual_quantile * float(count);
        });
    if (!has_peak)
        return;
    d_usual = d_levels;
    const float usual = quantile(d_usual, d_param.usual_quantile);
    find_peaks(d_levels, d_param.pulse_threshold * usual, d_param.pulse_skirt * usual,
               d_pulses);
    for (const span& pulse : d_pulses) {
        const float total =
            std::accumulate(&d_levels[pulse.first], d_levels.data() + pulse.end, 0.0f);
        if (total < d_param.pulse_mean * usual * float(pulse.end - pulse.first))
            continue; // a hill, as fading makes them
        outcome.disturbed = true;
        sample* first = frame + pulse.first * d_piece;
        const size_t count = pulse.end == d_levels.size()
                                 ? frame + d_samples - first
                                 : (pulse.end - pulse.first) * d_piece;
        if (std::abs(correlate(first + 1, first, count - 1)) >
            d_param.wideband_correlation * energy(first, count))
            continue;
        std::fill_n(first, count, sample());
        d_footprint.add(first - frame, first - frame + long(count), -1, 1,
                        outcome.excised);
    }
}

frame_cleaner::result frame_cleaner::clean(sample* frame, bool has_peaks, double carrier)
{
    result outcome;
    outcome.disturbed = has_peaks;
    const float before = outcome.energy = d_energy;
    if (has_peaks) {
        cut_bands(frame, carrier, outcome);
        load(frame, 0, frame);
    }
    cut_pulses(frame, outcome);
    if (!outcome.excised.empty()) {
        outcome.energy = energy(frame, d_samples);
        outcome.removed = std::max(before / (outcome.energy + 1e-30f) - 1, 0.0f);
    }
    return outcome;
}

} // namespace gr::gabor
