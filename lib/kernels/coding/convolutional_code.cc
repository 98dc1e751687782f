// SPDX-License-Identifier: GPL-3.0-or-later
#include "convolutional_code.h"

#include "kernels/base/require.h"
#include "kernels/base/simd.h"
#include "trellis.h"

namespace gr::gabor
{
namespace
{

using trellis::generators;

/// inverses[0] * generators[0] + inverses[1] * generators[1] = 1, as polynomials.
constexpr unsigned inverses[2] = {0x14, 0x1F};

/// One output of a binary filter whose bit k taps the input k steps before `now`.
inline uint8_t filtered(unsigned taps, const uint8_t* now)
{
    uint8_t bit = 0;
#pragma GCC unroll 7
    for (int k = 0; k < 7; ++k)
        if (taps >> k & 1)
            bit ^= now[-k];
    return bit;
}

template <int Outputs>
void encode_steps(const uint8_t* input, size_t steps, uint8_t* coded)
{
#pragma omp simd
    for (size_t t = 0; t < steps; ++t) {
        coded[Outputs * t] = filtered(generators[0], input + t);
        coded[Outputs * t + 1] = filtered(generators[1], input + t);
        if constexpr (Outputs == 3)
            coded[Outputs * t + 2] = filtered(generators[2], input + t);
    }
}

/// The message that the signs of the first two outputs spell, if they have no errors.
template <int Outputs>
void invert_signs(const int16_t* soft, size_t count, uint8_t* first, uint8_t* second,
                  uint8_t* bits)
{
#pragma omp simd
    for (size_t t = 0; t < count; ++t) {
        first[t] = soft[Outputs * t] < 0;
        second[t] = soft[Outputs * t + 1] < 0;
    }
#pragma omp simd
    for (size_t t = 0; t < count; ++t)
        bits[t] = filtered(inverses[0], first + t) ^ filtered(inverses[1], second + t);
}

} // namespace

convolutional_code::convolutional_code(int outputs, size_t most_bits)
    : d_outputs(outputs), d_register(most_bits + 2 * tail), d_second(d_register),
      d_coded((most_bits + tail) * outputs), d_decisions(most_bits + tail)
{
    require(outputs == 2 || outputs == 3, "the mother code has rate 1/2 or 1/3");
}

void convolutional_code::encode(const uint8_t* bits, size_t count, uint8_t* coded)
{
    uint8_t* input = d_register.data() + tail;
    std::fill_n(std::copy_n(bits, count, input), tail, 0);
    simd::run([=, outputs = d_outputs] {
        if (outputs == 2)
            encode_steps<2>(input, count + tail, coded);
        else
            encode_steps<3>(input, count + tail, coded);
    });
}

/// If the signs alone form a codeword, no other can score better, and on a good link
/// they mostly do. Finding that out costs a tenth of the search.
bool convolutional_code::decode_without_errors(const int16_t* soft, size_t count,
                                               uint8_t* bits)
{
    simd::run(
        [=, outputs = d_outputs, first = &d_register[tail], second = &d_second[tail]] {
            if (outputs == 2)
                invert_signs<2>(soft, count, first, second, bits);
            else
                invert_signs<3>(soft, count, first, second, bits);
        });
    encode(bits, count, d_coded.data());
    return simd::run([=, coded = d_coded.data(), size = (count + tail) * d_outputs] {
        uint8_t differs = 0;
        for (size_t i = 0; i < size; ++i)
            differs |= coded[i] ^ (soft[i] < 0);
        return !differs;
    });
}

void convolutional_code::decode(const int16_t* soft, size_t count, uint8_t* bits)
{
    if (decode_without_errors(soft, count, bits))
        return;
    uint64_t* decisions = d_decisions.data();
    trellis::find_survivors(d_outputs, soft, count + tail, decisions);
    // The decision at step t is the message bit that leaves the register there.
    simd::run([=] {
        uint64_t state = 0;
        for (size_t t = count; t-- > 0;) {
            const uint64_t bit = decisions[t + tail] >> state & 1;
            bits[t] = uint8_t(bit);
            state = state >> 1 | bit << 5;
        }
    });
}

void convolutional_code::extrinsic(int16_t* soft, size_t count)
{
    d_forward.resize(d_decisions.size() * trellis::states);
    trellis::make_extrinsic(d_outputs, soft, count + tail, d_forward.data());
}

} // namespace gr::gabor
