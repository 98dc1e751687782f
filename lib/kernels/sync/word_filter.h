// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/fft.h"

namespace gr::gabor
{

/// One antenna's samples around a sync word, and their correlation with any of the words.
class word_filter
{
public:
    explicit word_filter(size_t segment_samples);

    /// The spectrum by which filter() looks for a word.
    std::vector<sample> response(const std::vector<sample>& word);

    /// Takes a word's length from `start`, and a segment on either side, without DC and
    /// pulses and multiplied by `turn`.
    void load(const sample* start, sample offset, const std::vector<sample>& turn);
    void filter(const std::vector<sample>& response);

    /// Both begin a segment before the word's expected place.
    const sample* input() const { return d_forward.input.data(); }
    const sample* output() const { return d_inverse.output.data(); }

    sample dc;
    bool pulsed = false; ///< then `dc` has been measured again, between the pulses
    float energy = 0;    ///< in a word's length

private:
    bool damp_pulses();

    const size_t d_segment;
    fft d_forward, d_inverse;
    std::vector<float> d_levels, d_usual; ///< of each quarter segment
};

} // namespace gr::gabor
