// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string_view>

namespace gr::gabor
{

/// An error-correcting code at one rate, for messages up to a length fixed when built.
///
/// Bits are one to a byte. Soft bits are positive for 0 and at most 255 in size; one that
/// was not sent is zero.
class error_code
{
public:
    virtual ~error_code() = default;

    /// The length of the codeword of a message of `count` bits, before puncturing.
    virtual size_t codeword_bits(size_t count) const = 0;
    /// Which bit of the codeword is sent as number `sent`. Those of a shorter
    /// message's codeword come before all others.
    virtual size_t source(size_t sent) const = 0;
    /// Whether the later bits of a codeword gain more by a strong place in a symbol.
    virtual bool is_ranked() const { return false; }

    virtual void encode(const uint8_t* bits, size_t count, uint8_t* codeword) = 0;

    /// A new codeword begins. Until then, an iterative decoder builds on its earlier
    /// calls.
    virtual void reset() {}
    virtual void decode(const int16_t* soft, size_t count, uint8_t* bits) = 0;
    /// Replaces each soft bit by what all the others say about it. Right after decode(),
    /// it must be given the same ones.
    virtual void extrinsic(int16_t* soft, size_t count) = 0;
    /// Whether the decoder is sure of its codeword, so that better soft bits would not
    /// help.
    virtual bool is_settled() const { return false; }
};

/// A kind of code at one rate, and the way to build it.
struct code_rate {
    std::string_view name;
    /// The longest message of which `room` bits are enough to send all.
    size_t (*capacity)(size_t room);
    std::unique_ptr<error_code> (*make)(size_t most_bits, size_t room);
};

/// The convolutional code, punctured as in IEEE 802.11, and no code at all.
extern const code_rate rate_third, rate_half, rate_two_thirds, rate_three_quarters,
    uncoded;
/// The LDPC codes of air format 2.
extern const code_rate ldpc_third, ldpc_half, ldpc_two_thirds, ldpc_three_quarters;

} // namespace gr::gabor
