// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/fft.h"
#include "kernels/waveform/burst.h"

#include <optional>

namespace gr::gabor
{

/// The second stage of detection: a matched filter that confirms a candidate, and
/// measures its timing, its carrier offset and the receiver's DC. Where there are several
/// sync words, as a preamble and a postamble for each length, it tells which this is.
class preamble_match
{
public:
    struct result {
        long shift;     ///< from the candidate's start to the channel's mean delay
        double radians; ///< carrier offset, as phase per sample
        sample dc;
        float power;    ///< that a frame would have here, with its noise
        bool ambiguous; ///< the timing may be off by a segment
        float score;    ///< at least 1
        float snr;      ///< roughly, as a ratio
        size_t word;
    };

    explicit preamble_match(std::vector<std::vector<sample>> words);

    /// The last match's power at `count` delays, `step` samples apart, which count from
    /// its `shift` and wrap around. They add up to 1. Empty if the echoes are short.
    std::vector<float> echoes(long shift, size_t count, double step) const;

    /// One segment before `start`, and one after the preamble, must be readable.
    std::optional<result> match(const sample* start, double radians_per_segment,
                                std::optional<size_t> expected_word = {});

    /// What the search would say of this very place: the angle is the carrier offset, as
    /// phase per segment, and the squared size is the score.
    sample repetition(const sample* start) const;

private:
    sample measure_dc(const sample* start) const;
    bool damp_pulses(sample& dc);
    void filter(size_t word);
    size_t likeliest_word();
    long centre() const;
    double remaining_offset(const std::vector<sample>& word) const;

    std::vector<std::vector<sample>> d_words; ///< at unit power
    const size_t d_length, d_segment;
    const float d_word_power; ///< as they are sent
    fft d_forward, d_inverse;
    std::vector<std::vector<sample>> d_filters;
    std::vector<sample> d_dc_window, d_turn;
    std::vector<float> d_levels, d_usual; ///< of each quarter segment
    std::vector<float> d_profile;         ///< power at each delay, in units of the noise
};

} // namespace gr::gabor
