// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::gabor
{

/// The code of constraint length 7 with generators 133, 171 and, at rate 1/3, 165
/// (octal). gr-fec has neither a fast decoder for rate 1/3 nor soft output, so this one
/// is ours.
///
/// Bits are one to a byte. `count` message bits give (count + tail) * outputs coded bits.
/// Soft bits are positive for 0 and at most 255 in size.
class convolutional_code
{
public:
    static constexpr size_t tail = 6;

    convolutional_code(int outputs, size_t most_bits);

    void encode(const uint8_t* bits, size_t count, uint8_t* coded);
    /// Viterbi decoding.
    void decode(const int16_t* soft, size_t count, uint8_t* bits);
    /// Replaces each soft bit by what all the others say about it (max-log BCJR).
    void extrinsic(int16_t* soft, size_t count);

private:
    bool decode_without_errors(const int16_t* soft, size_t count, uint8_t* bits);

    int d_outputs;
    std::vector<uint8_t> d_register, d_second, d_coded;
    std::vector<uint64_t> d_decisions; ///< for each step, a bit for each state
    std::vector<int16_t> d_forward;    ///< [step][state]; allocated on first use
};

} // namespace gr::gabor
