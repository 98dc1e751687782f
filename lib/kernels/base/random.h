// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::gabor
{

/// SplitMix64. Its output is part of the air format, so it must never change.
class splitmix64
{
public:
    explicit splitmix64(uint64_t seed) : d_state(seed) {}

    uint64_t operator()()
    {
        uint64_t z = d_state += 0x9E3779B97F4A7C15;
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }

private:
    uint64_t d_state;
};

} // namespace gr::gabor
