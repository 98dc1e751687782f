// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <stdexcept>
#include <vector>

namespace gr::gabor
{

/// Kernels check their tables once, when built, and trust them on every frame after.
inline void require(bool condition, const char* message)
{
    if (!condition)
        throw std::invalid_argument(message);
}

inline bool all_below(const std::vector<int>& indices, size_t limit)
{
    return std::all_of(indices.begin(), indices.end(),
                       [limit](int index) { return size_t(index) < limit; });
}

} // namespace gr::gabor
