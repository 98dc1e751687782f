// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/counters.h"
#include "kernels/base/tuning.h"
#include "preamble_match.h"
#include "preamble_search.h"

#include <deque>

namespace gr::gabor
{

/// A burst that has been found, and how to read it.
struct detection {
    int64_t start; ///< of the preamble
    size_t length_class;
    double radians;
    per_antenna<sample> dc;
    per_antenna<float> word_power;
    size_t clearest; ///< antenna
    bool ambiguous;
    std::vector<float> echoes;
    float snr, search_score; ///< of its sync word
    bool awaits_postamble;
    std::vector<tone_guess> rivals; ///< as in the sync word's match, like the next
    double samples_per_tone;
    bool is_clear = false; ///< its preamble fixes timing and CFO well enough
    int64_t due = 0;       ///< the index at which all is known about it
};

struct burst_finder_parameters {
    tuning given;
    float match_score_in_frame = given["match_score_in_frame"];
    float search_score_in_frame = given["search_score_in_frame"];
    float clear_share = given["clear_share"];
    float clear_snr = given["clear_snr"];
    float clear_antenna = given["clear_antenna"];
    float max_rise = given["max_rise"];
};

/// Finds bursts by their sync words. The search goes on inside a frame, so a broken burst
/// cannot hide the next one.
///
/// Where bursts have a postamble, either word is enough: each tells the burst's length,
/// and so where its frame lies. If both are heard, they share in timing and carrier
/// offset.
class burst_finder
{
    const burst_finder_parameters d_param;

public:
    burst_finder(std::vector<burst_layout> bursts, const lattice& grid, size_t antennas,
                 const tuning& tuned);

    /// A new stream begins at this index.
    void reset(int64_t origin);
    /// `stream` is the place at searched(). Those from lookback() before it up to the
    /// index `ready` must be readable.
    void advance(const word_place& stream, int64_t ready);

    int64_t searched() const;
    /// How far back a candidate and its matched filter can reach from the search.
    size_t lookback() const { return 3 * word_length(); }
    /// How far before its candidate a burst can begin.
    size_t hindsight() const;
    /// The silence after which the last burst of a stream is sure to be out.
    size_t padding() const;
    int64_t frame_end(const detection& burst) const;

    const std::vector<burst_layout> layouts; ///< for each length
    std::deque<detection>
        pending; ///< by `due`, so that the order does not depend on how the stream is cut
    counter found{0};

private:
    bool has_postambles() const { return !layouts[0].postamble.empty(); }
    size_t word_length() const { return layouts[0].preamble.size(); }
    std::vector<float> echoes(long shift) const;
    bool is_known(const detection& burst) const;
    void confirm(const preamble_search::candidate& candidate, int64_t start,
                 const word_place& word);

    bool is_clear(const preamble_match::result& match, const word_place& word) const;
    int64_t postamble_due(const detection& burst) const;
    void hear_postambles(const word_place& stream, int64_t first, int64_t ready);
    void hear_postamble(detection& burst, const word_place& word, long early);

    const lattice d_grid;
    preamble_search d_search;
    preamble_match d_match;
    int64_t d_origin = 0;
    int64_t d_busy_until = 0; ///< where the last burst found ends
    std::optional<int64_t>
        d_last_postamble;           ///< that was heard clearly, and needs no second look
    std::deque<detection> d_recent; ///< as their preambles told them
};

} // namespace gr::gabor
