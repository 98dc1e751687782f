// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

/// A state is the last six message bits, the newest lowest. States j and j + 32 both lead
/// to states 2j and 2j + 1, and those four branches share one metric, up to its sign.
namespace gr::gabor::trellis
{

inline constexpr int states = 64, butterflies = 32;
inline constexpr unsigned generators[3] = {0x6D, 0x4F,
                                           0x57}; // bit k taps the input k steps back

/// For each output and butterfly: +1 if the branch from state j to 2j sends a 0, else -1.
struct branch_signs {
    alignas(32) int16_t of[3][butterflies] = {};

    constexpr branch_signs()
    {
        for (int c = 0; c < 3; ++c)
            for (unsigned j = 0; j < butterflies; ++j)
                of[c][j] = __builtin_parity(2 * j & generators[c]) ? -1 : 1;
    }
};
inline constexpr branch_signs signs;

inline void only_state_zero(int16_t* metrics)
{
    constexpr int16_t unreachable = -10000;
    std::fill_n(metrics, states, unreachable);
    metrics[0] = 0;
}

/// The Viterbi algorithm's forward pass. Bit s of decisions[t] says whether the best path
/// into state s at step t comes from the upper of its two states.
void find_survivors(int outputs, const int16_t* soft, size_t steps, uint64_t* decisions);

/// The max-log BCJR algorithm. `forward` is scratch for steps * states metrics.
void make_extrinsic(int outputs, int16_t* soft, size_t steps, int16_t* forward);

} // namespace gr::gabor::trellis
