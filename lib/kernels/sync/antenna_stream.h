// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/tuning.h"
#include "kernels/interference/stream_cleaner.h"

namespace gr::gabor
{

struct antenna_stream_parameters {
    tuning given;
    float min_cut_energy = given["min_cut_energy"];
    float slow_tone_share = given["slow_tone_share"];
};

/// One antenna's recent samples, by their index in the stream: as they came, for the
/// frames, and without narrowband interference, for the search.
class antenna_stream
{
    const antenna_stream_parameters d_param;

public:
    /// `hop` and `band` are the cleaner's.
    antenna_stream(size_t capacity, size_t hop, double band, const tuning& tuned);

    /// A new stream begins at `index`, after so much silence.
    void reset(int64_t index, size_t silence);
    /// The search still needs what follows `search_from`, and frames what follows
    /// `frames_from`. Returns the index up to which the search may read.
    int64_t store(const sample* samples, size_t count, int64_t search_from,
                  int64_t frames_from);

    const sample* at(int64_t index) const { return d_history.data() + (index - d_first); }
    const sample* clean_at(int64_t index) const
    {
        return d_has_copy ? d_clean.data() + (index - d_first) : at(index);
    }
    int64_t begin() const { return d_first; }
    int64_t end() const { return d_first + int64_t(d_stored); }

    /// Whether a frame, which begins at index `first`, is worth cleaning of narrow bands.
    bool had_peaks(int64_t first, const sample* frame, size_t count) const;

private:
    void make_room(size_t count, int64_t search_from, int64_t keep);

    stream_cleaner d_cleaner;
    volk::vector<sample> d_history, d_clean;
    bool d_has_copy = false; ///< while nothing is cut, the search reads d_history itself
    size_t d_stored = 0;
    int64_t d_first = 0; ///< index of d_history[0]
};

} // namespace gr::gabor
