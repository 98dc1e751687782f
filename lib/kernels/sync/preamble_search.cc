// SPDX-License-Identifier: GPL-3.0-or-later
#include "preamble_search.h"

#include "kernels/base/require.h"
#include "kernels/base/simd.h"

#include <utility>

namespace gr::gabor
{
namespace
{

/// On noise the score is exponential with a mean near 1, or 1.3 for noise that fills
/// only our band. A false alarm costs no more than one matched filter.
constexpr double threshold = 10;

} // namespace

preamble_search::preamble_search(size_t segment_samples)
    : segment(segment_samples), block(segment / blocks_per_segment)
{
    require(segment > 0 && segment % 16 == 0, "a segment is a multiple of 16 samples");
}

void preamble_search::reset()
{
    d_blocks = {};
    d_index = 0;
    d_best.reset();
}

/// Every sum is taken afresh, never carried along, so a NaN leaves no trace once it has
/// passed. Each block's mean is removed, and with it any DC.
void preamble_search::add_block(const sample* samples)
{
    simd::vec total = {}, squares = {}, straight = {}, crossed = {};
    for (size_t i = 0; i < block; i += 4) {
        const simd::vec now = simd::load(samples + i);
        const simd::vec then = simd::load(samples + i - segment);
        total += now;
        squares += now * now;
        straight += now * then;
        crossed += now * simd::swap_parts(then);
    }
    const sample cross = simd::complex_sum(crossed);
    const double per_sample = 1.0 / block, raw_energy = simd::sum(squares);

    ++d_index;
    block_sums &now = back(0), &then = back(blocks_per_segment);
    now.sum = simd::complex_sum(total);
    now.product = std::complex<double>(simd::sum(straight), cross.imag() - cross.real()) -
                  now.sum * std::conj(then.sum) * per_sample;
    // The last term outweighs the rounding errors that pure DC leaves.
    now.energy = raw_energy - std::norm(now.sum) * per_sample + 1e-5 * raw_energy;
    now.variance = now.energy * then.energy * per_sample;

    std::complex<double> product;
    double variance = 0;
    for (size_t i = 0; i < blocks_per_segment; ++i) {
        product += back(i).product;
        variance += back(i).variance;
    }
    now.segment_product = product;
    now.segment_variance = variance;
}

void preamble_search::score_block()
{
    constexpr size_t pairs = burst_layout::segments - 1;
    std::complex<double> match;
    double variance = 0;
#pragma GCC unroll 8
    for (size_t k = 0; k < pairs; ++k) {
        const block_sums& pair = back((pairs - 1 - k) * blocks_per_segment);
        match += double(burst_layout::sign_changes[k]) * pair.segment_product;
        variance += pair.segment_variance;
    }
    const double to_beat = d_best ? d_best->score : threshold;
    if (std::norm(match) > to_beat * variance && variance > 0 &&
        std::isfinite(std::norm(match)))
        d_best = candidate{d_index, std::arg(match), std::norm(match) / variance};
}

std::optional<preamble_search::candidate> preamble_search::search(const sample* samples,
                                                                  size_t count)
{
    return simd::run([&]() -> std::optional<candidate> {
        for (size_t i = 0; i < count; ++i) {
            add_block(samples + i * block);
            score_block();
            if (d_best && d_index >= d_best->end + patience)
                return std::exchange(d_best, std::nullopt);
        }
        return {};
    });
}

} // namespace gr::gabor
