// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/base/simd.h"
#include "trellis.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

namespace gr::gabor::trellis
{
namespace
{

template <int Outputs>
int16_t branch_metric(const int16_t* soft, int butterfly)
{
    int16_t metric = 0;
    for (int c = 0; c < Outputs; ++c)
        metric += signs.of[c][butterfly] * soft[c];
    return metric;
}

int16_t larger(int16_t a, int16_t b) { return a > b ? a : b; }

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

} // namespace

void find_survivors(int outputs, const int16_t* soft, size_t steps, uint64_t* decisions)
{
#if defined(__x86_64__)
    if (simd::wide())
        return (outputs == 2 ? survivors_wide<2> : survivors_wide<3>)(soft, steps,
                                                                      decisions);
#endif
    (outputs == 2 ? survivors_plain<2> : survivors_plain<3>)(soft, steps, decisions);
}

} // namespace gr::gabor::trellis
