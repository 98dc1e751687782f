// SPDX-License-Identifier: GPL-3.0-or-later
// Slicing by eight. The CRCs of Boost and GNU Radio take one byte at a time, and each
// byte waits for the one before, which makes them slower.
#include "checksum.h"

namespace gr::gabor
{
namespace
{

constexpr uint32_t polynomial = 0xEDB88320; // with its bits reversed
constexpr size_t slice = 8;

/// [zeros][byte]: the remainder of a byte that so many zero bytes follow.
constexpr auto remainders = [] {
    std::array<std::array<uint32_t, 256>, slice> table{};
    for (uint32_t byte = 0; byte < 256; ++byte) {
        uint32_t rest = byte;
        for (size_t zeros = 0; zeros < slice; ++zeros) {
            for (int bit = 0; bit < 8; ++bit)
                rest = rest >> 1U ^ (rest & 1U) * polynomial;
            table[zeros][byte] = rest;
        }
    }
    return table;
}();

} // namespace

checksum& checksum::add(const uint8_t* bytes, size_t count)
{
    uint32_t rest = d_remainder;
    for (; count >= slice; bytes += slice, count -= slice) {
        uint32_t next = 0;
        for (size_t i = 0; i < slice; ++i, rest >>= 8U)
            next ^= remainders[slice - 1 - i][bytes[i] ^ uint8_t(rest)];
        rest = next;
    }
    for (size_t i = 0; i < count; ++i)
        rest = rest >> 8U ^ remainders[0][bytes[i] ^ uint8_t(rest)];
    d_remainder = rest;
    return *this;
}

} // namespace gr::gabor
