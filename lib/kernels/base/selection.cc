// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection.h"

#include "simd.h"

namespace gr::gabor
{

namespace
{

void copy_four(const sample* in, sample* out) { simd::store(out, simd::load(in)); }
void copy_four(const float* in, float* out) { std::memcpy(out, in, 4 * sizeof(float)); }

} // namespace

/// A run's last four may overlap those before, so that nothing outside it is touched.
selection::selection(const std::vector<int>& places) : d_places(places)
{
    for (size_t first = 0, end = 0; first < places.size(); first = end) {
        end = first + 1;
        while (end < places.size() && places[end] == places[end - 1] + 1)
            ++end;
        const size_t width = end - first < 4 ? 1 : 4;
        for (size_t next = first; next < end; next += width) {
            const size_t i = std::min(next, end - width);
            (width == 1 ? d_singles : d_fours)
                .push_back({uint32_t(places[i]), uint32_t(i)});
        }
    }
    if (2 * d_singles.size() > places.size()) {
        d_scattered = places;
        d_fours = d_singles = {};
    }
}

// Assigning a std::complex moves its parts one by one; memcpy moves both at once.
template <uint32_t selection::link::* From, uint32_t selection::link::* To, class Value>
void selection::copy(const Value* in, Value* out) const
{
    simd::run([this, in, out] {
#pragma GCC unroll 4
        for (const link each : d_fours)
            copy_four(in + each.*From, out + each.*To);
#pragma GCC unroll 4
        for (const link each : d_singles)
            std::memcpy(out + each.*To, in + each.*From, sizeof(Value));
    });
}

template <class Value>
void selection::take(const Value* all, Value* chosen) const
{
    copy<&link::in_all, &link::in_chosen>(all, chosen);
#pragma GCC unroll 4
    for (const int place : d_scattered)
        std::memcpy(chosen++, all + place, sizeof(Value));
}

template <class Value>
void selection::put(const Value* chosen, Value* all) const
{
    copy<&link::in_chosen, &link::in_all>(chosen, all);
#pragma GCC unroll 4
    for (const int place : d_scattered)
        std::memcpy(all + place, chosen++, sizeof(Value));
}

template void selection::take(const sample*, sample*) const;
template void selection::take(const float*, float*) const;
template void selection::put(const sample*, sample*) const;
template void selection::put(const float*, float*) const;

} // namespace gr::gabor
