// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/tuning.h"
#include "spatial_whitener.h"

namespace gr::gabor
{

struct stream_nuller_parameters {
    tuning given;
    double min_coherence = given["min_coherence"];
    double forgetting = given["forgetting"];
};

/// Nulls whatever dominates several antennas alike, so that sync words can be found
/// beside it. If that is the signal itself, the first branch keeps it. It goes by the
/// past alone, and so holds no sample back.
class stream_nuller
{
    const stream_nuller_parameters d_param;

public:
    /// It measures `look` samples at a time, and keeps `memory` behind what it is asked
    /// for.
    stream_nuller(size_t antennas, size_t look, size_t memory, const tuning& tuned);

    /// A new stream begins at this index.
    void reset(int64_t index);
    /// From the antennas' samples at index `at` to the branches' there, up to index
    /// `ready`. `memory` samples before `at` must be readable.
    per_antenna<const sample*> advance(const per_antenna<const sample*>& streams,
                                       int64_t at, int64_t ready);

private:
    static constexpr int64_t looks_apart = 4;

    void make_room(int64_t at, int64_t ready);
    void learn(const per_antenna<const sample*>& block);

    spatial_whitener d_mix;
    const int64_t d_look, d_memory;
    covariance_matrix d_covariance{};
    per_antenna<std::vector<sample>>
        d_branches; ///< but for the first, which is its antenna
    int64_t d_first = 0, d_done = 0, d_next_look = 0;
};

} // namespace gr::gabor
