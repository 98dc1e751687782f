// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstdint>

#if defined(__x86_64__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

/// Vectors of bytes, and the instructions for them that compilers do not find. Sixteen
/// are a register of SSE2 or NEON; 32 are for simd::run()'s wide path alone. Vectors go
/// by reference, because the two paths pass values differently.
namespace gr::gabor::simd
{

template <int Lanes>
struct bytes {
    // GCC ignores the attribute on an alias that depends on a template's argument.
    // NOLINTBEGIN(modernize-use-using)
    typedef int8_t with_sign __attribute__((vector_size(Lanes)));
    typedef uint8_t sizes __attribute__((vector_size(Lanes)));
    typedef uint16_t pairs __attribute__((vector_size(Lanes)));
    // NOLINTEND(modernize-use-using)
};

/// The size of -128 is 128.
inline void absolute(const bytes<16>::with_sign& value, bytes<16>::sizes& size)
{
    const auto same = bytes<16>::sizes(value), negated = -same;
    size = same < negated ? same : negated;
}

inline void negate_where_negative(bytes<16>::with_sign& value,
                                  const bytes<16>::with_sign& sign)
{
    const auto ones = bytes<16>::sizes(sign < 0); // without sign, -128 may wrap
    value = bytes<16>::with_sign((bytes<16>::sizes(value) ^ ones) - ones);
}

#if defined(__x86_64__)

inline void add_saturated(bytes<16>::with_sign& to, const bytes<16>::with_sign& more)
{
    to = bytes<16>::with_sign(_mm_adds_epi8(__m128i(to), __m128i(more)));
}
inline void subtract_saturated(bytes<16>::with_sign& from,
                               const bytes<16>::with_sign& part)
{
    from = bytes<16>::with_sign(_mm_subs_epi8(__m128i(from), __m128i(part)));
}
inline void subtract_saturated(bytes<16>::sizes& from, const bytes<16>::sizes& part)
{
    from = bytes<16>::sizes(_mm_subs_epu8(__m128i(from), __m128i(part)));
}
/// The mean, rounded up.
inline void average(bytes<16>::sizes& one, const bytes<16>::sizes& other)
{
    one = bytes<16>::sizes(_mm_avg_epu8(__m128i(one), __m128i(other)));
}

[[gnu::target("avx2")]] inline void add_saturated(bytes<32>::with_sign& to,
                                                  const bytes<32>::with_sign& more)
{
    to = bytes<32>::with_sign(_mm256_adds_epi8(__m256i(to), __m256i(more)));
}
[[gnu::target("avx2")]] inline void subtract_saturated(bytes<32>::with_sign& from,
                                                       const bytes<32>::with_sign& part)
{
    from = bytes<32>::with_sign(_mm256_subs_epi8(__m256i(from), __m256i(part)));
}
[[gnu::target("avx2")]] inline void subtract_saturated(bytes<32>::sizes& from,
                                                       const bytes<32>::sizes& part)
{
    from = bytes<32>::sizes(_mm256_subs_epu8(__m256i(from), __m256i(part)));
}
[[gnu::target("avx2")]] inline void absolute(const bytes<32>::with_sign& value,
                                             bytes<32>::sizes& size)
{
    size = bytes<32>::sizes(_mm256_abs_epi8(__m256i(value)));
}
[[gnu::target("avx2")]] inline void
negate_where_negative(bytes<32>::with_sign& value, const bytes<32>::with_sign& sign)
{
    value = bytes<32>::with_sign(_mm256_sign_epi8(__m256i(value), __m256i(sign | 1)));
}
[[gnu::target("avx2")]] inline void average(bytes<32>::sizes& one,
                                            const bytes<32>::sizes& other)
{
    one = bytes<32>::sizes(_mm256_avg_epu8(__m256i(one), __m256i(other)));
}

#elif defined(__aarch64__)

inline void add_saturated(bytes<16>::with_sign& to, const bytes<16>::with_sign& more)
{
    to = bytes<16>::with_sign(vqaddq_s8(int8x16_t(to), int8x16_t(more)));
}
inline void subtract_saturated(bytes<16>::with_sign& from,
                               const bytes<16>::with_sign& part)
{
    from = bytes<16>::with_sign(vqsubq_s8(int8x16_t(from), int8x16_t(part)));
}
inline void subtract_saturated(bytes<16>::sizes& from, const bytes<16>::sizes& part)
{
    from = bytes<16>::sizes(vqsubq_u8(uint8x16_t(from), uint8x16_t(part)));
}
inline void average(bytes<16>::sizes& one, const bytes<16>::sizes& other)
{
    one = bytes<16>::sizes(vrhaddq_u8(uint8x16_t(one), uint8x16_t(other)));
}

#else

inline void add_saturated(bytes<16>::with_sign& to, const bytes<16>::with_sign& more)
{
    for (int i = 0; i < 16; ++i)
        to[i] = int8_t(std::clamp(to[i] + more[i], INT8_MIN, INT8_MAX));
}
inline void subtract_saturated(bytes<16>::with_sign& from,
                               const bytes<16>::with_sign& part)
{
    for (int i = 0; i < 16; ++i)
        from[i] = int8_t(std::clamp(from[i] - part[i], INT8_MIN, INT8_MAX));
}
inline void subtract_saturated(bytes<16>::sizes& from, const bytes<16>::sizes& part)
{
    from = from > part ? from - part : bytes<16>::sizes{};
}
inline void average(bytes<16>::sizes& one, const bytes<16>::sizes& other)
{
    one = (one | other) - ((one ^ other) >> 1);
}

#endif

} // namespace gr::gabor::simd
