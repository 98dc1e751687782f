// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/tuning.h"
#include "notch_finder.h"

#include <cstdint>
#include <deque>
#include <functional>

namespace gr::gabor
{

struct stream_cleaner_parameters {
    tuning given;
    float peak_kurtosis = given["peak_kurtosis"];
    float steady_dc = given["steady_dc"];
    size_t awake_hops = given["awake_hops"];
    float level_rise = given["level_rise"];
    size_t calm_look_interval = given["calm_look_interval"];
    size_t wary_hops = given["wary_hops"];
    float notch_threshold = given["notch_threshold"];
    double widest_notch = given["widest_notch"];
};

/// Cuts narrowband interference out of a stream, so that preambles can be found in it.
/// It sleeps until one of its brief looks at the spectrum shows a peak. Asleep it costs
/// little, and holds no sample back.
class stream_cleaner
{
    const stream_cleaner_parameters d_param;

public:
    stream_cleaner(size_t hop_samples, double band, const tuning& tuned);

    /// A new stream begins at this index.
    void reset(int64_t index);
    /// The index of the first sample that advance() needs.
    int64_t needed() const { return d_next - int64_t(looks_apart * hop); }

    /// `raw` holds the samples from index `first` up to `end`. To cut something, it calls
    /// `copy` for a copy of them, with its earlier cuts. Returns the index up to which it
    /// is done.
    int64_t advance(const sample* raw, const std::function<sample*()>& copy,
                    int64_t first, int64_t end);
    /// The energy cut from the blocks that lie between two indices.
    float energy_cut(int64_t first, int64_t end) const;
    void forget_before(int64_t index);

    const size_t hop;

private:
    static constexpr size_t looks_apart = 4; // hops

    bool is_worth_a_look(const sample* end);
    bool looks_peaked(const sample* end, size_t count);

    notch_finder d_notches;
    fft d_look;
    std::vector<float> d_window; ///< each weight twice: for I and for Q

    int64_t d_next = 0; ///< where the next hop begins
    size_t d_hops = 0;
    int64_t d_awake_from = 0, d_awake_until = 0; ///< of the blocks' first samples
    std::deque<std::pair<int64_t, float>>
        d_cuts; ///< where each block began, and its energy
    sample d_dc;
    float d_level = 0;       ///< the last look's energy, even if it was left out
    size_t d_wary_until = 0; ///< in hops: so long, no look is left out
};

} // namespace gr::gabor
