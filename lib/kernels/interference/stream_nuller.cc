// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream_nuller.h"

#include "kernels/base/algebra.h"

#include <cstring>

namespace gr::gabor
{

stream_nuller::stream_nuller(size_t antennas, size_t look, size_t memory,
                             const tuning& tuned)
    : d_param{tuned.of("stream_nuller")}, d_mix(antennas), d_look(int64_t(look)),
      d_memory(int64_t(memory))
{
}

void stream_nuller::reset(int64_t index)
{
    d_mix.design(d_covariance = {}, d_param.min_coherence);
    for (size_t a = 1; a < d_mix.antennas; ++a)
        d_branches[a].assign(8 * d_memory, 0);
    d_first = index - d_memory;
    d_done = index;
    d_next_look = index + d_look;
}

/// Without the means, since every receiver has its DC. An antenna that holds nothing
/// else, or holds NaN, is forgotten.
void stream_nuller::learn(const per_antenna<const sample*>& block)
{
    per_antenna<sample> sums{};
    per_antenna<bool> is_live{};
    for (size_t a = 0; a < d_mix.antennas; ++a) {
        sums[a] = sum(block[a], d_look);
        const float all = energy(block[a], d_look);
        is_live[a] =
            std::isfinite(all) && std::norm(sums[a]) / float(d_look) < 0.9999f * all;
        for (size_t b = 0; b <= a; ++b) {
            const sample now = (a == b ? all : correlate(block[a], block[b], d_look)) -
                               sums[a] * std::conj(sums[b]) / float(d_look);
            d_covariance[a][b] =
                is_live[a] && is_live[b]
                    ? d_param.forgetting * d_covariance[a][b] + std::complex<double>(now)
                    : 0;
            d_covariance[b][a] = std::conj(d_covariance[a][b]);
        }
    }
    d_mix.design(d_covariance, d_param.min_coherence);
}

/// Leaves the branches from `memory` before index `at` on, and room up to `ready`.
void stream_nuller::make_room(int64_t at, int64_t ready)
{
    if (ready - d_first <= int64_t(d_branches[1].size()))
        return;
    const int64_t first = at - d_memory;
    for (size_t a = 1; a < d_mix.antennas; ++a) {
        std::vector<sample>& branch = d_branches[a];
        std::memmove(branch.data(), &branch[first - d_first],
                     (d_done - first) * sizeof(sample));
        branch.resize(std::max(branch.size(), size_t(ready - first)));
    }
    d_first = first;
}

per_antenna<const sample*>
stream_nuller::advance(const per_antenna<const sample*>& streams, int64_t at,
                       int64_t ready)
{
    const size_t antennas = d_mix.antennas;
    if (antennas == 1)
        return streams;
    make_room(at, ready);
    while (d_done < ready) {
        const int64_t end = std::min(ready, d_next_look);

        // The first branch is only read.
        per_antenna<sample*> parts{const_cast<sample*>(streams[0]) + (d_done - at)};
        for (size_t a = 1; a < antennas; ++a) {
            parts[a] = &d_branches[a][d_done - d_first];
            std::copy(streams[a] + (d_done - at), streams[a] + (end - at), parts[a]);
        }
        d_mix.apply(parts, end - d_done);

        d_done = end;
        if (end == d_next_look) {
            learn(moved(streams, antennas, end - d_look - at));
            d_next_look += looks_apart * d_look;
        }
    }
    per_antenna<const sample*> branches = streams;
    for (size_t a = 1; a < antennas; ++a)
        branches[a] = d_branches[a].data() + (at - d_first);
    return branches;
}

} // namespace gr::gabor
