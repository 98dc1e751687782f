// SPDX-License-Identifier: GPL-3.0-or-later
// A state is the last six message bits, the newest lowest. States j and j + 32 both lead
// to states 2j and 2j + 1, and those four branches share one metric, up to its sign.
#include "convolutional_code.h"

#include "require.h"
#include "simd.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

namespace gr::gabor
{
namespace
{

constexpr int states = 64, butterflies = 32;
constexpr unsigned generators[3] = {0x6D, 0x4F,
                                    0x57}; // bit k taps the input k steps back
constexpr int16_t unreachable = -10000;

/// For each output and butterfly: +1 if the branch from state j to 2j sends a 0, else -1.
struct branch_signs {
    alignas(32) int16_t of[3][butterflies] = {};

    constexpr branch_signs()
    {
        for (int c = 0; c < 3; ++c)
            for (unsigned j = 0; j < butterflies; ++j)
                of[c][j] = __builtin_parity(2 * j & generators[c]) ? -1 : 1;
    }
};
constexpr branch_signs signs;

template <int Outputs>
int16_t branch_metric(const int16_t* soft, int butterfly)
{
    int16_t metric = 0;
    for (int c = 0; c < Outputs; ++c)
        metric += signs.of[c][butterfly] * soft[c];
    return metric;
}

int16_t larger(int16_t a, int16_t b) { return a > b ? a : b; }

void only_state_zero(int16_t* metrics)
{
    std::fill_n(metrics, states, unreachable);
    metrics[0] = 0;
}

template <int Outputs>
void survivors_plain(const int16_t* soft, size_t steps, uint64_t* decisions)
{
    int16_t now[states], next[states];
    only_state_zero(now);
    for (size_t t = 0; t < steps; ++t, soft += Outputs) {
        uint8_t from_high[states];
        for (int j = 0; j < butterflies; ++j) {
            const int16_t m = branch_metric<Outputs>(soft, j);
            const int16_t low = now[j] - now[0], high = now[j + butterflies] - now[0];
            next[2 * j] = larger(low + m, high - m);
            next[2 * j + 1] = larger(low - m, high + m);
            from_high[2 * j] = int16_t(high - m) > int16_t(low + m);
            from_high[2 * j + 1] = int16_t(high + m) > int16_t(low - m);
        }
        decisions[t] = 0;
        for (int first = 0; first < states; first += 8) {
            uint64_t bytes;
            std::memcpy(&bytes, from_high + first, 8);
            // The product collects the low bit of each byte in the top byte.
            decisions[t] |= (bytes * 0x0102040810204080 >> 56) << first;
        }
        std::copy_n(next, states, now);
    }
}

#if defined(__x86_64__)
/// The same with intrinsics: compilers find neither the sign nor the mask instruction.
template <int Outputs>
__attribute__((target("avx2"))) void survivors_wide(const int16_t* soft, size_t steps,
                                                    uint64_t* decisions)
{
    alignas(32) int16_t first[states];
    only_state_zero(first);
    __m256i now[4];
    std::memcpy(now, first, sizeof now);
    const __m256i high_bytes = _mm256_set1_epi16(int16_t(0xFF00));

    for (size_t t = 0; t < steps; ++t, soft += Outputs) {
        __m256i next[4];
        uint32_t masks[2];
#pragma GCC unroll 2
        for (int half = 0; half < 2; ++half) {
            __m256i m = _mm256_setzero_si256();
#pragma GCC unroll 3
            for (int c = 0; c < Outputs; ++c)
                m = _mm256_add_epi16(
                    m, _mm256_sign_epi16(
                           _mm256_set1_epi16(soft[c]),
                           reinterpret_cast<const __m256i*>(signs.of[c])[half]));
            const __m256i even_low = _mm256_add_epi16(now[half], m);
            const __m256i even_high = _mm256_sub_epi16(now[half + 2], m);
            const __m256i odd_low = _mm256_sub_epi16(now[half], m);
            const __m256i odd_high = _mm256_add_epi16(now[half + 2], m);
            masks[half] = _mm256_movemask_epi8(
                _mm256_blendv_epi8(_mm256_cmpgt_epi16(even_high, even_low),
                                   _mm256_cmpgt_epi16(odd_high, odd_low), high_bytes));

            const __m256i even = _mm256_max_epi16(even_low, even_high);
            const __m256i odd = _mm256_max_epi16(odd_low, odd_high);
            const __m256i front = _mm256_unpacklo_epi16(even, odd);
            const __m256i back = _mm256_unpackhi_epi16(even, odd);
            next[2 * half] = _mm256_permute2x128_si256(front, back, 0x20);
            next[2 * half + 1] = _mm256_permute2x128_si256(front, back, 0x31);
        }
        std::memcpy(decisions + t, masks, sizeof masks);
#pragma GCC unroll 4
        for (int i = 0; i < 4; ++i)
            now[i] = next[i];
        if (t % 16 == 15) { // before 16 bits can overflow
            const __m256i offset =
                _mm256_broadcastw_epi16(_mm256_castsi256_si128(now[0]));
#pragma GCC unroll 4
            for (int i = 0; i < 4; ++i)
                now[i] = _mm256_sub_epi16(now[i], offset);
        }
    }
}
#endif

template <int Outputs>
void find_survivors(const int16_t* soft, size_t steps, uint64_t* decisions)
{
#if defined(__x86_64__)
    if (simd::wide())
        return survivors_wide<Outputs>(soft, steps, decisions);
#endif
    survivors_plain<Outputs>(soft, steps, decisions);
}

template <int Outputs>
void forward_backward(int16_t* soft, size_t steps, int16_t* forward)
{
    only_state_zero(forward);
    for (size_t t = 0; t + 1 < steps; ++t) {
        const int16_t* now = forward + t * states;
        int16_t* next = forward + (t + 1) * states;
        const int16_t offset = now[0];
#pragma omp simd
        for (int j = 0; j < butterflies; ++j) {
            const int16_t m = branch_metric<Outputs>(soft + t * Outputs, j);
            const int16_t low = now[j] - offset, high = now[j + butterflies] - offset;
            next[2 * j] = larger(low + m, high - m);
            next[2 * j + 1] = larger(low - m, high + m);
        }
    }

    int16_t backward[2][states];
    only_state_zero(backward[steps % 2]);
    for (size_t t = steps; t-- > 0;) {
        const int16_t *before = forward + t * states, *after = backward[(t + 1) % 2];
        int16_t *earlier = backward[t % 2], *step_soft = soft + t * Outputs;
        const int16_t offset = after[0];
        int16_t with[butterflies], against[butterflies]; // best paths by the sign of m
#pragma omp simd
        for (int j = 0; j < butterflies; ++j) {
            const int16_t m = branch_metric<Outputs>(step_soft, j);
            const int16_t even = after[2 * j] - offset, odd = after[2 * j + 1] - offset;
            const int16_t low = before[j], high = before[j + butterflies];
            with[j] = larger(low + even, high + odd) + m;
            against[j] = larger(low + odd, high + even) - m;
            earlier[j] = larger(even + m, odd - m);
            earlier[j + butterflies] = larger(even - m, odd + m);
        }
        for (int c = 0; c < Outputs; ++c) {
            int16_t zero = INT16_MIN, one = INT16_MIN;
#pragma GCC unroll 1
            for (int j = 0; j < butterflies; ++j) {
                const int16_t a = with[j], b = against[j];
                zero = larger(zero, signs.of[c][j] > 0 ? a : b);
                one = larger(one, signs.of[c][j] > 0 ? b : a);
            }
            // Max-log decoding overrates itself; three quarters is the usual remedy.
            step_soft[c] = int16_t(((zero - one) / 2 - step_soft[c]) * 3 / 4);
        }
    }
}

} // namespace

convolutional_code::convolutional_code(int outputs, size_t most_bits)
    : d_outputs(outputs), d_register(most_bits + 2 * tail), d_decisions(most_bits + tail)
{
    require(outputs == 2 || outputs == 3, "the mother code has rate 1/2 or 1/3");
}

void convolutional_code::encode(const uint8_t* bits, size_t count, uint8_t* coded)
{
    uint8_t* input = d_register.data() + tail;
    std::fill_n(std::copy_n(bits, count, input), tail, 0);
    const auto encode_all = [=](auto outputs) {
#pragma GCC ivdep
        for (size_t t = 0; t < count + tail; ++t)
            for (int c = 0; c < outputs; ++c) {
                uint8_t bit = 0;
#pragma GCC unroll 7
                for (size_t k = 0; k <= tail; ++k)
                    bit ^= generators[c] >> k & 1 ? *(input + t - k) : 0;
                coded[t * outputs + c] = bit;
            }
    };
    simd::run([&] {
        if (d_outputs == 2)
            encode_all(std::integral_constant<int, 2>());
        else
            encode_all(std::integral_constant<int, 3>());
    });
}

void convolutional_code::decode(const int16_t* soft, size_t count, uint8_t* bits)
{
    uint64_t* decisions = d_decisions.data();
    (d_outputs == 2 ? find_survivors<2> : find_survivors<3>)(soft, count + tail,
                                                             decisions);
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
    d_forward.resize(d_decisions.size() * states);
    simd::run([&] {
        if (d_outputs == 2)
            forward_backward<2>(soft, count + tail, d_forward.data());
        else
            forward_backward<3>(soft, count + tail, d_forward.data());
    });
}

} // namespace gr::gabor
