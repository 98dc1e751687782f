// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gabor/stage.h>

#include <cstring>

namespace gr::gabor
{

/// A fixed list of places in an array of samples or floats. It moves values by memcpy,
/// because assigning a std::complex moves its parts one by one.
class selection
{
public:
    explicit selection(std::vector<int> places = {}) : d_places(std::move(places)) {}

    /// chosen[i] = all[places[i]].
    template <class Value>
    void take(const Value* all, Value* chosen) const
    {
#pragma GCC unroll 4
        for (const int place : d_places)
            std::memcpy(chosen++, all + place, sizeof(Value));
    }

    /// all[places[i]] = chosen[i]. No place may come twice.
    template <class Value>
    void put(const Value* chosen, Value* all) const
    {
#pragma GCC unroll 4
        for (const int place : d_places)
            std::memcpy(all + place, chosen++, sizeof(Value));
    }

    const std::vector<int>& places() const { return d_places; }

private:
    std::vector<int> d_places;
};

} // namespace gr::gabor
