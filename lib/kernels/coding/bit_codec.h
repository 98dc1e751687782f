// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "constellation.h"
#include "mcs.h"

namespace gr::gabor
{

/// Carries message bits on a fixed number of symbols: codes, punctures, interleaves,
/// scrambles and maps them, and back. Unused room is filled by the scrambler alone.
class bit_codec
{
public:
    /// With `repeated_bits`, messages have exactly that length and their coded bits are
    /// sent round and round until the symbols are full.
    bit_codec(size_t symbols, const scheme& mcs, size_t repeated_bits = 0);

    void encode(const uint8_t* bits, size_t count, sample* out);
    /// With `hard`, the decoder is told each bit's sign alone, as in the paper.
    void decode(const soft_symbols& in, size_t count, uint8_t* bits, bool hard = false);
    /// The mean and variance of each symbol, given all the others through the code.
    void posterior(const soft_symbols& in, size_t count, soft_symbols& out);

    const constellation points;
    const size_t symbols, capacity;

private:
    size_t sent_bits(size_t count) const;
    void collect(const soft_symbols& in, size_t count, bool hard);

    const bool d_repeats;
    std::unique_ptr<error_code> d_code;
    /// For each bit in sending order: its index before puncturing, and among the symbols.
    std::vector<uint32_t> d_source, d_place;
    std::vector<uint8_t> d_scrambler, d_mother, d_mapped;
    std::vector<int16_t> d_soft, d_mother_soft;
};

} // namespace gr::gabor
