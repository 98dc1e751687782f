// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gabor/stage.h>

#include <cstdint>
#include <deque>

namespace gr::gabor
{

/// One length of frame or burst, in samples.
struct period {
    size_t samples;
    double first_peak; ///< of the frame's first pulse
    /// How every burst of this length begins, at any level. Empty for frames.
    std::vector<sample> opening = {};
};

/// Tells the lengths of frames or bursts that follow each other without gaps. One that is
/// neither announced nor known by its opening has the first length.
class period_finder
{
public:
    explicit period_finder(std::vector<period> lengths);

    void reset();
    /// Before the sample with this index is pushed.
    void announce(uint64_t index, size_t length_class);
    void push(const sample* samples, size_t count);

    /// Lengths are known for all periods that begin before this index.
    uint64_t known_until() const { return periods.size() > 1 ? d_next : UINT64_MAX; }
    size_t take_next();

    const std::vector<period> periods;

private:
    size_t judge();

    std::deque<std::pair<uint64_t, size_t>> d_announced;
    std::deque<size_t> d_known;
    std::vector<sample> d_opening; ///< of the period at d_next, so far
    uint64_t d_next = 0, d_pushed = 0;
};

} // namespace gr::gabor
