// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/waveform/burst.h"

#include <array>
#include <cstdint>
#include <optional>

namespace gr::gabor
{

/// The cheap first stage of detection, which runs on every sample.
///
/// It correlates the stream with itself one segment later, in blocks of a quarter
/// segment, and adds up the blocks with the preamble's sign changes. Dividing by the
/// variance that noise of the same levels would give makes the false-alarm rate constant.
class preamble_search
{
public:
    static constexpr size_t blocks_per_segment = 4;

    struct candidate {
        uint64_t end;       ///< blocks searched up to the preamble's end
        double radians = 0; ///< carrier offset, as phase per segment
        double score = 0;
    };

    explicit preamble_search(size_t segment_samples);
    void reset();

    /// Searches up to `count` blocks, and stops after the first candidate that is final.
    /// One segment before `samples` must be readable.
    std::optional<candidate> search(const sample* samples, size_t count);

    uint64_t blocks_searched() const { return d_index; }
    /// A candidate is final once this many blocks have brought nothing better.
    static constexpr size_t patience = burst_layout::segments * blocks_per_segment;

    const size_t segment, block;

private:
    static constexpr size_t memory = 64; // blocks; a power of two

    struct block_sums {
        std::complex<double> sum, product; ///< of r, and of r times r a segment earlier
        double energy = 0, variance = 0;   ///< of r without its mean, and of the product
        std::complex<double> segment_product; ///< over the last segment's blocks
        double segment_variance = 0;
    };

    block_sums& back(size_t blocks) { return d_blocks[(d_index - blocks) % memory]; }
    void add_block(const sample* samples);
    void score_block();

    std::array<block_sums, memory> d_blocks;
    uint64_t d_index = 0;
    std::optional<candidate> d_best;
};

} // namespace gr::gabor
