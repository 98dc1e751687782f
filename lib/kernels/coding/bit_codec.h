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
    /// It carries nothing on the `reserved` symbols, which must rise. What it writes
    /// there is for the caller to replace.
    bit_codec(size_t symbols, const scheme& mcs, size_t repeated_bits = 0,
              const std::vector<int>& reserved = {});
    /// With a code that is in no table, made for messages up to `most_bits`.
    bit_codec(size_t symbols, int bits_per_symbol, std::unique_ptr<error_code> code,
              size_t most_bits);

    void encode(const uint8_t* bits, size_t count, sample* out);
    /// A new message begins. Until then, each decode() builds on the ones before it.
    void reset();

    /// With `hard`, the decoder is told each bit's sign alone, as in the paper.
    void decode(const soft_symbols& in, size_t count, uint8_t* bits, bool hard = false);
    /// The same from the LLRs of all symbols, as constellation::demap() writes them.
    void decode(const int16_t* llrs, size_t count, uint8_t* bits);

    /// Until the next reset(), each decode() adds these, which are the heard() of earlier
    /// copies of the same symbols.
    void add_copies(const std::vector<int16_t>& llrs);

    // These follow a decode().

    /// The LLRs that the channel has given, with those of earlier copies.
    const std::vector<int16_t>& heard() const { return d_soft; }
    /// The same in the codeword's order, until extrinsic() is called.
    const std::vector<int16_t>& heard_codeword() const { return d_mother_soft; }

    /// Whether the decoder has found a codeword, so that better LLRs would not help.
    bool has_codeword() const { return d_code->is_settled(); }
    /// The decoder's extrinsic LLRs, in the same order. Those of reserved symbols are 0.
    const std::vector<int16_t>& extrinsic();
    /// The mean and variance of each symbol, given all the others through the code.
    void posterior(const soft_symbols& in, soft_symbols& out)
    {
        points.posterior(in, extrinsic().data(), out);
    }

    const constellation points;
    const size_t symbols, capacity;

private:
    void lay_out(const std::vector<int>& reserved);
    size_t sent_bits(size_t count) const;
    void collect(const int16_t* llrs, size_t count);

    const bool d_repeats = false;
    std::unique_ptr<error_code> d_code;
    /// For each bit in sending order: its index before puncturing, and among the symbols.
    std::vector<uint32_t> d_source, d_place;
    /// For each bit before puncturing: its index among the symbols, or that of a zero
    /// after them. It is of no use if bits repeat.
    std::vector<uint32_t> d_origin;
    std::vector<uint8_t> d_scrambler, d_mother, d_mapped;
    std::vector<int16_t> d_soft, d_mother_soft;
    std::vector<int16_t> d_priors; ///< from the last extrinsic(); empty after reset()
    std::vector<int16_t> d_copies; ///< empty if there are none
    size_t d_count = 0;            ///< the bits of the message last decoded
};

} // namespace gr::gabor
