// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fading.h"

namespace gr::gabor
{

/// The filter that a drop's rays amount to. Its taps are exact at knots, a segment
/// apart, and move along straight lines in between.
class fading_filter
{
public:
    static constexpr size_t longest_segment = 128;

    /// `occupancy` is the share of the sampled band that must come out right. With a
    /// clock offset, each output sample moves 1 + clock_offset samples along the input.
    fading_filter(double occupancy, double clock_offset);

    /// Starts at the rays' time zero. They must outlive the segments that follow.
    void start(const fading& rays);
    size_t segment() const { return d_segment; }

    /// Moves on to the next segment. It begins `fraction` of a sample after an input.
    void next_segment(double fraction);
    /// Filters a whole segment. The pointers are at that input; history() samples before
    /// it and longest_segment + lookahead() after it must be readable.
    void apply(const float* real, const float* imag, sample* out) const;

    size_t lookahead() const { return d_half + 2; }
    size_t history() const { return size_t(fading::longest_delay) + lookahead(); }

private:
    void sum_paths();
    void place_paths(double earlier, std::vector<sample>& taps) const;

    const size_t d_half, d_row;
    const double d_clock_offset;
    std::vector<float> d_sinc; ///< [fraction of a sample][tap], each value twice
    const fading* d_rays = nullptr;
    size_t d_segment = longest_segment;
    std::vector<sample> d_gains, d_turns, d_path_gains;
    std::vector<sample> d_from, d_to; ///< tap i has a delay of i - lookahead()

    struct tap {
        long delay;
        sample value, slope;
    };
    std::vector<tap> d_taps;
    size_t d_taps_used = 0;
};

} // namespace gr::gabor
