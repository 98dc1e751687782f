// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "require.h"

#include <gnuradio/gabor/stage.h>

#include <array>

namespace gr::gabor
{

inline constexpr size_t most_antennas = 4;

/// Whoever holds one knows how many of its entries are in use.
template <class T>
using per_antenna = std::array<T, most_antennas>;

inline size_t checked_antennas(size_t antennas)
{
    require(antennas >= 1 && antennas <= most_antennas, "there must be 1 to 4 antennas");
    return antennas;
}

/// Each antenna's part of an array that holds them one after another.
template <class T>
per_antenna<T*> antenna_parts(T* all, size_t antennas, size_t size)
{
    per_antenna<T*> parts{};
    for (size_t a = 0; a < antennas; ++a)
        parts[a] = all + a * size;
    return parts;
}

inline per_antenna<const sample*> moved(per_antenna<const sample*> streams,
                                        size_t antennas, int64_t by)
{
    for (size_t a = 0; a < antennas; ++a)
        streams[a] += by;
    return streams;
}

} // namespace gr::gabor
