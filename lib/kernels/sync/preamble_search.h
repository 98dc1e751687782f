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
/// segment, and adds up the blocks with the preamble's sign changes. Each block is
/// divided by the deviation that noise of its level would give. That makes the
/// false-alarm rate constant, and a pulse worth no more than any other block.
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

    /// Searches `count` blocks, and returns the candidates that became final.
    /// One segment before `samples` must be readable.
    std::vector<candidate> search(const sample* samples, size_t count);

    uint64_t blocks_searched() const { return d_index; }
    /// A candidate is final once this many blocks have brought nothing better.
    static constexpr size_t patience = burst_layout::segments * blocks_per_segment;

    const size_t segment, block;

private:
    /// Blocks are scored a batch at a time, and the arrays begin with the last few.
    static constexpr size_t batch = 128, memory = 32;
    using track = std::array<float, memory + batch>;

    void add_up(const sample* samples, size_t count);
    void score(size_t count);

    // Of each block: the sum of r, its energy, and the sum of r times r a segment
    // earlier.
    track d_sum_real, d_sum_imag, d_energy, d_real, d_imag;
    track d_deviation; ///< the root of the energy without the mean
    track d_segment_real,
        d_segment_imag; ///< scaled products, over the last segment's blocks
    track d_match_real, d_match_imag, d_score;
    uint64_t d_index = 0;
    std::optional<candidate> d_best;
};

} // namespace gr::gabor
