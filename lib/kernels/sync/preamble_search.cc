// SPDX-License-Identifier: GPL-3.0-or-later
#include "preamble_search.h"

#include "kernels/base/algebra.h"
#include "kernels/base/require.h"
#include "kernels/base/simd.h"

#include <utility>

namespace gr::gabor
{
namespace
{

/// On noise the score is exponential with a mean near 1, or 1.3 for noise that fills only
/// our band. A false alarm costs no more than one matched filter. With this threshold
/// they take a sixth of the time on noise; 5.5 would miss a sixth fewer preambles, and
/// take half.
constexpr float threshold = 6.5;

} // namespace

preamble_search::preamble_search(size_t segment_samples)
    : segment(segment_samples), block(segment / blocks_per_segment)
{
    require(segment > 0 && segment % 16 == 0, "a segment is a multiple of 16 samples");
}

void preamble_search::reset()
{
    for (track* values : {&d_sum_real, &d_sum_imag, &d_energy, &d_real, &d_imag,
                          &d_deviation, &d_segment_real, &d_segment_imag})
        values->fill(0);
    d_index = 0;
    d_best.reset();
}

void preamble_search::add_up(const sample* samples, size_t count)
{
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
        d_sum_real[b] = sums[0];
        d_sum_imag[b] = sums[1];
        d_energy[b] = sums[2] + sums[3];
        d_real[b] = sums[4] + sums[5];
        d_imag[b] = sums[7] - sums[6];
    }
}

/// Every sum is taken afresh, never carried along, so a NaN leaves no trace once it has
/// passed. Each block's mean is removed, and with it any DC. Only whole vectors are used,
/// so a block's score does not depend on its place in the batch.
void preamble_search::score(size_t count)
{
    constexpr size_t lag = blocks_per_segment, pairs = burst_layout::segments - 1;
    const auto at = [](const track& values, size_t b) { return simd::load(&values[b]); };
    const auto for_vectors = [&](auto body) {
        for (size_t b = memory; b < memory + count; b += simd::lanes)
            body(b);
    };
    const float per_sample = 1.0f / float(block);
    for_vectors([&](size_t b) {
        const simd::vec real = at(d_sum_real, b), imag = at(d_sum_imag, b);
        // The extra energy outweighs the rounding errors that pure DC leaves.
        const simd::vec rest =
            1.00001f * at(d_energy, b) - (real * real + imag * imag) * per_sample;
        for (size_t i = 0; i < simd::lanes; ++i)
            d_deviation[b + i] = std::sqrt(rest[i]);
    });
    for_vectors([&](size_t b) {
        const simd::vec real = at(d_sum_real, b) * per_sample,
                        imag = at(d_sum_imag, b) * per_sample;
        const simd::vec old_real = at(d_sum_real, b - lag),
                        old_imag = at(d_sum_imag, b - lag);
        const simd::vec scale =
            1 / (at(d_deviation, b) * at(d_deviation, b - lag) + 1e-35f);
        simd::store(&d_real[b],
                    (at(d_real, b) - real * old_real - imag * old_imag) * scale);
        simd::store(&d_imag[b],
                    (at(d_imag, b) - imag * old_real + real * old_imag) * scale);
    });
    for_vectors([&](size_t b) {
        simd::vec real = {}, imag = {};
        for (size_t i = 0; i < lag; ++i) {
            real += at(d_real, b - i);
            imag += at(d_imag, b - i);
        }
        simd::store(&d_segment_real[b], real);
        simd::store(&d_segment_imag[b], imag);
    });
    for_vectors([&](size_t b) {
        simd::vec real = {}, imag = {};
        for (size_t k = 0; k < pairs; ++k) {
            const auto sign = float(burst_layout::sign_changes[k]);
            real += sign * at(d_segment_real, b - (pairs - 1 - k) * lag);
            imag += sign * at(d_segment_imag, b - (pairs - 1 - k) * lag);
        }
        simd::store(&d_match_real[b], real);
        simd::store(&d_match_imag[b], imag);
        simd::store(&d_score[b],
                    (real * real + imag * imag) * (float(block) / (pairs * lag)));
    });
    for (track* values : {&d_sum_real, &d_sum_imag, &d_deviation, &d_real, &d_imag,
                          &d_segment_real, &d_segment_imag})
        std::memmove(values->data(), values->data() + count, memory * sizeof(float));
}

std::vector<preamble_search::candidate> preamble_search::search(const sample* samples,
                                                                size_t count)
{
    std::vector<candidate> found;
    for (size_t done = 0; done < count; done += batch) {
        const size_t blocks = std::min(batch, count - done);
        simd::run([&] {
            add_up(samples + done * block, blocks);
            score(blocks);
        });
        for (size_t b = memory; b < memory + blocks; ++b) {
            ++d_index;
            if (d_score[b] > (d_best ? d_best->score : threshold) &&
                std::isfinite(d_score[b]))
                d_best = candidate{d_index, std::atan2(d_match_imag[b], d_match_real[b]),
                                   d_score[b]};
            if (d_best && d_index >= d_best->end + patience) {
                found.push_back(*d_best);
                d_best.reset();
            }
        }
    }
    return found;
}

} // namespace gr::gabor
