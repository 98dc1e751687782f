// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gabor/stage.h>

namespace gr::gabor
{

/// A fixed list of places in an array. Where they follow one another, as a payload's
/// symbols do, their values move a vector at a time. Values are samples or floats.
class selection
{
public:
    explicit selection(const std::vector<int>& places = {});

    /// chosen[i] = all[places[i]].
    template <class Value>
    void take(const Value* all, Value* chosen) const;
    /// all[places[i]] = chosen[i]. No place may come twice.
    template <class Value>
    void put(const Value* chosen, Value* all) const;

    const std::vector<int>& places() const { return d_places; }

private:
    std::vector<int> d_places;
    struct link {
        uint32_t in_all, in_chosen;
    };

    template <uint32_t link::* From, uint32_t link::* To, class Value>
    void copy(const Value* in, Value* out) const;

    std::vector<link> d_fours, d_singles;
    std::vector<int> d_scattered; ///< all places instead, if few have neighbours
};

} // namespace gr::gabor
