// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst_finder.h"
#include "frame_match.h"
#include "kernels/base/counters.h"
#include "kernels/interference/frame_cleaner.h"
#include "kernels/interference/stream_cleaner.h"

#include <gnuradio/gabor/estimator.h>

#include <deque>

namespace gr::gabor
{

struct burst_report {
    int64_t start; ///< index in the stream of the burst's first sample
    size_t length_class;
    double carrier_offset_hz;
    float level_dbfs;
    /// As in frame_hints, with empty for null.
    std::vector<float> excised = {};
    float removed = 0;
    std::vector<float> echoes = {};

    frame_hints hints() const
    {
        return {true, excised.empty() ? nullptr : excised.data(), removed,
                echoes.empty() ? nullptr : echoes.data()};
    }
};

/// Finds bursts in a stream and hands out their frames: on time, without carrier offset,
/// DC or strong interference, and at the level of unit-energy cells.
class synchronizer
{
public:
    /// A burst and a lattice for each length, the longest first.
    synchronizer(std::vector<burst_layout> bursts, const std::vector<lattice>& grids,
                 const std::vector<float>& receive_pulse);

    /// Appends samples. Call next_frame() until it is empty before pushing more.
    void push(const sample* samples, size_t count);
    /// Writes the next whole frame, if there is one.
    std::optional<burst_report> next_frame(sample* frame);

    /// The stream has ended: lets out a frame that lacks only a sliver of its tail.
    void finish();
    /// Samples are missing here. Frames that were under way count as interrupted.
    void interrupt();

    int64_t samples_pushed() const { return d_pushed; }
    statistics counts() const;

    const burst_layout& layout(size_t length_class = 0) const
    {
        return d_finder.layouts.at(length_class);
    }
    size_t lengths() const { return d_finder.layouts.size(); }

private:
    const sample* at(int64_t index) const { return &d_history[index - d_first]; }
    const sample* clean_at(int64_t index) const
    {
        return d_has_copy ? &d_clean[index - d_first] : at(index);
    }
    int64_t end() const { return d_first + int64_t(d_stored); }
    int64_t oldest_for_search() const;
    sample* copy_for_cleaning();
    void make_room(size_t count);
    void store(const sample* samples, size_t count);
    bool is_whole(const detection& burst) const;
    bool had_peaks(int64_t first, const sample* frame, size_t count);
    frame_cleaner::result extract(const detection& burst, sample* frame);

    burst_finder d_finder;
    stream_cleaner d_stream_cleaner;
    std::deque<frame_cleaner> d_frame_cleaners; ///< for each length
    std::deque<frame_match> d_frame_matches;    ///< likewise
    volk::vector<sample> d_history, d_clean;    ///< for the frames, and for the search
    bool d_has_copy = false; ///< while nothing is cut, the search reads d_history itself
    size_t d_stored = 0;
    int64_t d_first = 0; ///< index of d_history[0]
    int64_t d_pushed = 0;
    int64_t d_last_start = 0; ///< of the last frame handed out
    size_t d_last_length = 0;
    std::vector<sample> d_turn, d_row_turn;
    counter d_interrupted{0};
};

} // namespace gr::gabor
