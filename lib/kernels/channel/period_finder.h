// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gabor/stage.h>

#include <cstdint>
#include <deque>
#include <optional>

namespace gr::gabor
{

/// One length of frame or burst, in samples.
struct period {
    size_t samples;
    double first_peak; ///< of the frame's first pulse
    /// How every burst of this length begins, at any level. Empty for frames.
    std::vector<sample> opening = {};
};

/// A part of the stream: a frame or a burst, or some of a gap between two bursts.
struct stretch {
    size_t samples;
    std::optional<size_t> length_class; ///< a gap has none
};

/// Cuts a stream into its frames or bursts. One that is neither announced nor known by
/// its opening has the first length.
class period_finder
{
public:
    explicit period_finder(std::vector<period> lengths);

    void reset();

    /// Before the sample with this index is pushed.
    void announce(uint64_t index, size_t length_class);

    /// If `gaps_matter`, each burst is looked for wherever it lies. Otherwise they are
    /// taken to follow each other at once, which holds fewer samples back.
    void push(const sample* samples, size_t count, bool gaps_matter);

    /// All stretches that begin before this index are known.
    uint64_t known_until() const { return d_next; }

    /// Past known_until(), it is a guess for the end of a stream.
    stretch take_next();

    const std::vector<period> periods;

private:
    std::optional<size_t> begins_at(uint64_t index);
    std::optional<stretch> next_adjacent();
    std::optional<stretch> seek();
    stretch whole(size_t length_class) const
    {
        return {periods[length_class].samples, length_class};
    }

    size_t d_lead_in = 0; ///< the silence with which each opening begins
    std::deque<std::pair<uint64_t, size_t>> d_announced;
    std::deque<stretch> d_known;
    std::vector<sample> d_window; ///< the samples from d_window_start on
    uint64_t d_next = 0, d_window_start = 0, d_pushed = 0;
    size_t d_searched = 0; ///< places from d_next on at which no burst begins
    bool d_is_seeking = false;
};

} // namespace gr::gabor
