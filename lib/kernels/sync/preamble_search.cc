// SPDX-License-Identifier: GPL-3.0-or-later
#include "preamble_search.h"

#include "kernels/base/algebra.h"
#include "kernels/base/require.h"
#include "kernels/base/simd.h"

#include <utility>

namespace gr::gabor
{
preamble_search::preamble_search(size_t segment_samples, size_t antennas,
                                 const tuning& tuned)
    : d_param{tuned.of("preamble_search")}, segment(segment_samples),
      block(segment / blocks_per_segment), d_antennas(checked_antennas(antennas))
{
    require(segment > 0 && segment % 16 == 0, "a segment is a multiple of 16 samples");
}

void preamble_search::reset()
{
    std::fill(d_antennas.begin(), d_antennas.end(), correlator{});
    d_index = 0;
    d_best.reset();
}

void preamble_search::correlator::add_up(const sample* samples, size_t count,
                                         size_t segment)
{
    const size_t block = segment / blocks_per_segment;
    for (size_t b = memory; b < memory + count; ++b, samples += block) {
        simd::vec total = {}, squares = {}, straight = {}, crossed = {};
        for (size_t i = 0; i < block; i += 4) {
            const simd::vec now = simd::load(samples + i);
            const simd::vec then = simd::load(samples + i - segment);
            total += now;
            squares += now * now;
            straight += now * then;
            crossed += now * simd::swap_parts(then);
        }
        const simd::vec sums = simd::complex_sums(total, squares, straight, crossed);
        sum_real[b] = sums[0];
        sum_imag[b] = sums[1];
        energies[b] = sums[2] + sums[3];
        lagged_real[b] = sums[4] + sums[5];
        lagged_imag[b] = sums[7] - sums[6];
    }
}

/// Every sum is taken afresh, never carried along, so a NaN leaves no trace once it has
/// passed. Each block's mean is removed, and with it any DC. Only whole vectors are used,
/// so a block's score does not depend on its place in the batch.
void preamble_search::correlator::score(size_t count, size_t block)
{
    constexpr size_t lag = blocks_per_segment, pairs = burst_layout::segments - 1;
    const auto at = [](const track& values, size_t b) { return simd::load(&values[b]); };
    const auto for_vectors = [&](auto body) {
        for (size_t b = memory; b < memory + count; b += simd::lanes)
            body(b);
    };
    const float per_sample = 1.0f / float(block);
#pragma omp simd
    for (size_t b = memory; b < memory + simd::padded(count); ++b) {
        const float mean_energy =
            (sum_real[b] * sum_real[b] + sum_imag[b] * sum_imag[b]) * per_sample;
        // The extra energy outweighs the rounding errors that pure DC leaves.
        deviation[b] = std::sqrt(1.00001f * energies[b] - mean_energy);
    }
    for_vectors([&](size_t b) {
        const simd::vec real = at(sum_real, b) * per_sample,
                        imag = at(sum_imag, b) * per_sample;
        const simd::vec old_real = at(sum_real, b - lag),
                        old_imag = at(sum_imag, b - lag);
        const simd::vec scale = 1 / (at(deviation, b) * at(deviation, b - lag) + 1e-35f);
        simd::store(&lagged_real[b],
                    (at(lagged_real, b) - real * old_real - imag * old_imag) * scale);
        simd::store(&lagged_imag[b],
                    (at(lagged_imag, b) - imag * old_real + real * old_imag) * scale);
    });
    for_vectors([&](size_t b) {
        simd::vec real = {}, imag = {};
        for (size_t i = 0; i < lag; ++i) {
            real += at(lagged_real, b - i);
            imag += at(lagged_imag, b - i);
        }
        simd::store(&segment_real[b], real);
        simd::store(&segment_imag[b], imag);
    });
    for_vectors([&](size_t b) {
        simd::vec real = {}, imag = {};
        for (size_t k = 0; k < pairs; ++k) {
            const auto sign = float(burst_layout::sign_changes[k]);
            real += sign * at(segment_real, b - (pairs - 1 - k) * lag);
            imag += sign * at(segment_imag, b - (pairs - 1 - k) * lag);
        }
        simd::store(&match_real[b], real);
        simd::store(&match_imag[b], imag);
        simd::store(&scores[b],
                    (real * real + imag * imag) * (float(block) / (pairs * lag)));
    });
    for (track* values : {&sum_real, &sum_imag, &deviation, &lagged_real, &lagged_imag,
                          &segment_real, &segment_imag})
        std::memmove(values->data(), values->data() + count, memory * sizeof(float));
}

/// The sum is diluted by an antenna that hears only noise, so each may also stand alone.
/// It then starts from a lower score, which keeps the false alarms near those of one
/// antenna.
void preamble_search::combine(size_t count)
{
    const float to_score =
        float(block) / ((burst_layout::segments - 1) * blocks_per_segment);
    for (size_t b = memory; b < memory + count; b += simd::lanes) {
        simd::vec real = {}, imag = {}, live = {}, best = {}, best_real = {},
                  best_imag = {};
        for (const correlator& antenna : d_antennas) {
            const simd::vec score = simd::load(&antenna.scores[b]);
            const simd::vec i = simd::load(&antenna.match_real[b]),
                            q = simd::load(&antenna.match_imag[b]);
            const auto is_live = (score > 0) & (score < INFINITY),
                       is_best = is_live & (score > best);
            real += is_live ? i : 0;
            imag += is_live ? q : 0;
            live += is_live ? 1.0f : 0.0f;
            best = is_best ? score : best;
            best_real = is_best ? i : best_real;
            best_imag = is_best ? q : best_imag;
        }
        const simd::vec together = (real * real + imag * imag) * to_score / live;
        const auto adds_up = together > best - d_param.single_antenna_penalty;
        simd::store(&d_score[b],
                    adds_up ? together : best - d_param.single_antenna_penalty);
        simd::store(&d_real[b], adds_up ? real : best_real);
        simd::store(&d_imag[b], adds_up ? imag : best_imag);
    }
}

/// A score above the threshold is a candidate until a higher one replaces it, or its
/// patience has run out.
void preamble_search::find_candidates(size_t count, std::vector<candidate>& found)
{
    const bool alone = d_antennas.size() == 1;
    const float* scores = &(alone ? d_antennas[0].scores : d_score)[memory];
    const float* real = &(alone ? d_antennas[0].match_real : d_real)[memory];
    const float* imag = &(alone ? d_antennas[0].match_imag : d_imag)[memory];
    for (size_t b = 0;;) {
        const size_t due = d_best ? d_best->end + patience - d_index : SIZE_MAX,
                     end = std::min(due, count);
        b = simd::first_above(scores, b, end,
                              d_best ? float(d_best->score) : d_param.threshold);
        if (b < end) {
            if (std::isfinite(scores[b]))
                d_best = candidate{d_index + b + 1, {real[b], imag[b]}, scores[b]};
            ++b;
        } else if (d_best && b == due) {
            found.push_back(*d_best);
            d_best.reset();
        } else {
            break;
        }
    }
    d_index += count;
}

/// On noise the score is exponential with a mean near 1, or 1.3 for noise that fills only
/// our band.
std::vector<preamble_search::candidate>
preamble_search::search(const per_antenna<const sample*>& samples, size_t count)
{
    std::vector<candidate> found;
    simd::run([&] {
        for (size_t done = 0; done < count; done += batch) {
            const size_t blocks = std::min(batch, count - done);
            for (size_t a = 0; a < d_antennas.size(); ++a) {
                d_antennas[a].add_up(samples[a] + done * block, blocks, segment);
                d_antennas[a].score(blocks, block);
            }
            if (d_antennas.size() > 1)
                combine(blocks);
            find_candidates(blocks, found);
        }
    });
    return found;
}

} // namespace gr::gabor
