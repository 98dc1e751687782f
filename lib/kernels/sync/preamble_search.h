// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/antennas.h"
#include "kernels/base/tuning.h"
#include "kernels/waveform/burst.h"

#include <array>
#include <cstdint>
#include <optional>

namespace gr::gabor
{

struct preamble_search_parameters {
    tuning given;
    float threshold = given["threshold"];
    float single_antenna_penalty = given["single_antenna_penalty"];
};

/// The cheap first stage of detection, which runs on every sample.
///
/// It correlates the stream with itself one segment later, in blocks of a quarter
/// segment, and adds up the blocks with the preamble's sign changes. Each block is
/// divided by the deviation that noise of its level would give. That makes the
/// false-alarm rate constant, and a pulse worth no more than any other block.
/// Antennas share the carrier offset, so their sums add up in phase.
class preamble_search
{
    const preamble_search_parameters d_param;

public:
    static constexpr size_t blocks_per_segment = 4;

    struct candidate {
        uint64_t end; ///< blocks searched up to the preamble's end
        sample turn;  ///< its angle is the carrier offset, as phase per segment
        double score = 0;
    };

    preamble_search(size_t segment_samples, size_t antennas, const tuning& tuned);
    void reset();

    /// Searches `count` blocks, and returns the candidates that became final.
    /// One segment before `samples` must be readable.
    std::vector<candidate> search(const per_antenna<const sample*>& samples,
                                  size_t count);

    uint64_t blocks_searched() const { return d_index; }
    /// A candidate is final once this many blocks have brought nothing better.
    static constexpr size_t patience = burst_layout::segments * blocks_per_segment;

    const size_t segment, block;

private:
    /// Blocks are scored a batch at a time, and the arrays begin with the last few.
    static constexpr size_t batch = 128, memory = 32;
    using track = std::array<float, memory + batch>;

    /// One antenna's sums.
    struct correlator {
        void add_up(const sample* samples, size_t count, size_t segment);
        void score(size_t count, size_t block);

        // Of each block: the sum of r, its energy, and the sum of r times r a segment
        // earlier.
        track sum_real, sum_imag, energies, lagged_real, lagged_imag;
        track deviation; ///< the root of the energy without the mean
        track segment_real,
            segment_imag; ///< scaled products, over the last segment's blocks
        track match_real, match_imag, scores;
    };

    void combine(size_t count);
    void find_candidates(size_t count, std::vector<candidate>& found);

    std::vector<correlator> d_antennas;
    track d_real, d_imag, d_score; ///< of all antennas together
    uint64_t d_index = 0;
    std::optional<candidate> d_best;
};

} // namespace gr::gabor
