// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_match.h"
#include "kernels/base/counters.h"
#include "kernels/interference/frame_cleaner.h"
#include "kernels/interference/stream_cleaner.h"
#include "preamble_match.h"
#include "preamble_search.h"

#include <gnuradio/gabor/estimator.h>

#include <deque>

namespace gr::gabor
{

struct burst_report {
    int64_t start; ///< index in the stream of the burst's first sample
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
/// DC or strong interference, and at the level of unit-energy cells. The search goes on
/// inside a frame, so a broken burst cannot hide the next one.
class synchronizer
{
public:
    synchronizer(burst_layout burst, const lattice& grid,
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

    const burst_layout layout;

private:
    struct detection {
        int64_t start; ///< of the preamble
        double radians;
        sample dc;
        float preamble_power;
        bool ambiguous;
        std::vector<float> echoes;
    };

    const sample* at(int64_t index) const { return &d_history[index - d_first]; }
    const sample* clean_at(int64_t index) const
    {
        return d_has_copy ? &d_clean[index - d_first] : at(index);
    }
    int64_t end() const { return d_first + int64_t(d_stored); }
    int64_t searched() const;
    int64_t oldest_for_search() const;
    sample* copy_for_cleaning();
    void make_room(size_t count);
    void store(const sample* samples, size_t count);
    void search();
    bool is_whole(const detection& burst) const;
    bool had_peaks(int64_t first, const sample* frame);
    frame_cleaner::result extract(const detection& burst, sample* frame);

    const lattice d_grid;
    stream_cleaner d_stream_cleaner;
    frame_cleaner d_frame_cleaner;
    preamble_search d_search;
    preamble_match d_match;
    frame_match d_frame_match;
    std::deque<detection> d_pending;
    volk::vector<sample> d_history, d_clean; ///< for the frames, and for the search
    bool d_has_copy = false; ///< while nothing is cut, the search reads d_history itself
    size_t d_stored = 0;
    int64_t d_first = 0;  ///< index of d_history[0]
    int64_t d_origin = 0; ///< index at which the search began
    int64_t d_pushed = 0;
    int64_t d_busy_until = 0; ///< where the last burst found ends
    std::vector<sample> d_turn, d_row_turn;
    counter d_detected{0}, d_interrupted{0};
};

} // namespace gr::gabor
