// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "integer_cfo.h"
#include "kernels/base/antennas.h"
#include "kernels/base/tuning.h"
#include "kernels/waveform/burst.h"
#include "word_filter.h"

#include <deque>
#include <optional>

namespace gr::gabor
{

/// One place in the stream: on each antenna, and on each of the stream nuller's branches.
struct word_place {
    size_t count;
    per_antenna<const sample*> antennas, branches;

    word_place operator+(int64_t samples) const
    {
        return {count, moved(antennas, count, samples), moved(branches, count, samples)};
    }
};

struct preamble_match_parameters {
    tuning given;
    float path_floor = given["path_floor"];
    float threshold = given["threshold"];
    float cfo_search_share = given["cfo_search_share"];
    size_t cfo_delay_reach = given["cfo_delay_reach"];
    float threshold_per_antenna = given["threshold_per_antenna"];
    float weakest_path = given["weakest_path"];
    float sharp_margin = given["sharp_margin"];
    float sharp_share = given["sharp_share"];
    float word_lead = given["word_lead"];
    float rival_peak = given["rival_peak"];
    double long_delay_spread = given["long_delay_spread"];
    float profile_floor = given["profile_floor"];
    double weakest_half = given["weakest_half"];
};

/// The second stage of detection: a matched filter that confirms a candidate, and
/// measures its timing, its carrier offset and the receiver's DC. Where there are several
/// sync words, as a preamble and a postamble for each length, it tells which this is.
class preamble_match
{
    const preamble_match_parameters d_param;

public:
    struct result {
        long shift;     ///< from the candidate's start to the channel's mean delay
        double radians; ///< carrier offset, as phase per sample
        bool ambiguous; ///< the timing may be off by a segment
        float score;    ///< at least 1
        float snr;      ///< roughly, as a ratio
        size_t word;
        bool is_sharp;   ///< one path holds more than a wrong word could put there
        size_t clearest; ///< antenna
        per_antenna<sample> dc = {};
        per_antenna<float> power = {}; ///< mean, of the word with its noise
        /// Other integer CFOs that may be right, counted from `radians`.
        std::vector<tone_guess> rivals = {};
        double samples_per_tone =
            0; ///< how much earlier the word lies if its CFO is a tone higher
    };

    preamble_match(const std::vector<std::vector<sample>>& words, size_t antennas,
                   const tuning& tuned);

    /// The last match's power at `count` delays, `step` samples apart, which count from
    /// its `shift` and wrap around. They add up to 1. Empty if the echoes are short.
    std::vector<float> echoes(long shift, size_t count, double step) const;

    /// One segment before the place, and one after the preamble, must be readable. With
    /// an `expected_word`, the CFO must be known to within a part of a tone. Without, its
    /// whole tones are searched.
    std::optional<result> match(const word_place& place, double radians_per_segment,
                                std::optional<size_t> expected_word = {});

    /// What the search would say of this very place: the angle is the carrier offset, as
    /// phase per segment, and the squared size is the score.
    sample repetition(const per_antenna<const sample*>& starts) const;

private:
    sample measure_dc(const sample* start) const;
    void describe_antennas(const word_place& place, result& found) const;
    void filter(size_t branch, size_t word);
    bool is_sharp(size_t branch) const { return d_peaks[branch] > d_sharp; }
    void load(const word_place& place, double radians);
    /// Filters all branches, and returns how far their paths stand out, over the
    /// threshold.
    float score(size_t word);
    size_t find_paths();
    /// Of a branch's energy, what the word does not explain. It is never taken for
    /// nothing.
    float noise_share(size_t branch) const
    {
        return std::max(1 - d_excess[branch] / float(d_length), 0.03f);
    }
    std::vector<tone_guess> rank_tones(size_t word, double fraction);
    size_t likeliest_word();
    size_t keep_paths(float least);
    long centre(size_t strongest_delay) const;
    double remaining_offset(const word_filter::pattern& word) const;

    const size_t d_length, d_segment;
    std::deque<word_filter> d_filters; ///< for each branch
    const integer_cfo d_integer_cfo;
    std::vector<word_filter::pattern> d_words;
    float d_sharp = 0;
    std::vector<sample> d_dc_window;
    per_antenna<std::vector<float>>
        d_paths;                      ///< power at each delay, in units of the noise
    per_antenna<size_t> d_filtered{}; ///< the word that they are for
    per_antenna<float> d_peaks{};     ///< the highest of them
    per_antenna<float> d_excess{};    ///< how much of them stands out
    std::vector<float> d_profile;     ///< all that does, together
    std::vector<size_t> d_delays;     ///< where that is not zero
};

} // namespace gr::gabor
