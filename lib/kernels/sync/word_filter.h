// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/fft.h"
#include "kernels/base/tuning.h"

#include <map>

namespace gr::gabor
{

struct word_filter_parameters {
    tuning given;
    float pulse_level = given["pulse_level"];
    float quiet_quantile = given["quiet_quantile"];
};

/// One antenna's samples around a sync word, and their correlation with any of the words.
///
/// All words repeat their segment with the same signs. So the samples are first added up
/// over the repeats, and what is left to correlate is one segment, not nine.
class word_filter
{
    const word_filter_parameters d_param;

public:
    /// What the filter knows of a word.
    struct pattern {
        std::vector<sample> segment;  ///< of unit mean power
        std::vector<sample> response; ///< the spectrum by which filter() looks for it
        /// The words are chirps, so one that is a tone too high looks this much later.
        double samples_per_tone = 0;
        /// Those by which probe() has looked for it, for each number of tones.
        std::map<int, std::vector<sample>> moved_responses = {};
    };

    word_filter(size_t segment_samples, const tuning& tuned);

    pattern learn(const std::vector<sample>& word);

    /// Takes a word's length from `start`, and a segment on either side, without DC and
    /// pulses, and without a carrier offset of `radians` per sample.
    void load(const sample* start, sample offset, double radians);
    void filter(const pattern& word);

    /// It begins a segment before the word's expected place, and ends one after.
    const sample* output() const { return d_inverse.output.data(); }
    /// The same as if the CFO were so many tones higher, a tone being one turn in a
    /// segment. It is moved in time so that its paths lie where they do in output(),
    /// which stays as it is. Only its magnitudes have a meaning.
    const sample* probe(pattern& word, int tones);

    /// What the word's first segments add to output()[delay]. Their middle lies half a
    /// word before that of the others.
    sample early_part(const pattern& word, size_t delay) const;

    sample dc;
    bool pulsed = false; ///< then `dc` has been measured again, between the pulses
    float energy = 0;    ///< in a word's length

private:
    bool damp_pulses();
    void add_repeats(double radians);

    const size_t d_segment;
    fft d_forward, d_inverse, d_probe;
    volk::vector<sample> d_samples, d_early, d_turn;
    std::vector<float> d_levels, d_usual; ///< of each quarter segment
};

} // namespace gr::gabor
