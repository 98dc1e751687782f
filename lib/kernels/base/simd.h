// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gabor/stage.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstring>

#if defined(__aarch64__)
#include <arm_neon.h>
#elif defined(__x86_64__)
#include <xmmintrin.h>
#endif

/// Vector code chosen at run time. A hot loop is written once, inside simd::run(), and
/// the compiler emits it twice: for the baseline processor and for AVX2 with FMA. On
/// ARM64 the baseline is NEON, and a `vec` is two of its registers.
namespace gr::gabor::simd
{

extern std::atomic<bool> wide_path;

/// Whether run() takes the AVX2 path.
inline bool wide() { return wide_path.load(std::memory_order_relaxed); }

/// Forces the plain path, or goes back to the best one that the processor has.
void use_plain(bool plain);

#if defined(__x86_64__)
/// It calls a copy, whose captures no store can reach, so that they stay in registers.
template <class Body>
__attribute__((target("avx2,fma,bmi2"), flatten)) auto run_wide(const Body& body)
{
    return Body(body)();
}
#endif

template <class Body>
auto run(Body body)
{
#if defined(__x86_64__)
    if (wide())
        return run_wide(body);
#endif
    return body();
}

inline constexpr size_t lanes = 8;
using vec = float __attribute__((vector_size(lanes * sizeof(float))));

using whole_vec = int32_t __attribute__((vector_size(sizeof(vec))));

inline float* floats(sample* values) { return reinterpret_cast<float*>(values); }
inline const float* floats(const sample* values)
{
    return reinterpret_cast<const float*>(values);
}

inline size_t padded(size_t count) { return (count + lanes - 1) / lanes * lanes; }

/// Padded, and more so where rows would be a large power of two apart: those would all
/// compete for the same few cache lines.
inline size_t row_width(size_t count)
{
    const size_t width = padded(count);
    return width % 128 == 0 ? width + 2 * lanes : width;
}

inline vec load(const void* from)
{
    vec value;
    std::memcpy(&value, from, sizeof value);
    return value;
}

inline void store(void* to, vec value) { std::memcpy(to, &value, sizeof value); }

/// It is quicker than memcpy for short runs, and for what another core has just written.
/// They must not overlap.
inline void copy(const sample* from, size_t count, sample* to)
{
    size_t i = 0;
#pragma GCC unroll 4
    for (; i + 4 <= count; i += 4) {
        store(to + i, load(from + i));
        asm(""); // or the compiler makes a memcpy of it after all
    }
    for (; i < count; ++i)
        to[i] = from[i];
}

/// Half a vec, which is one register on any processor.
using half_vec = float __attribute__((vector_size(sizeof(vec) / 2)));

/// From a list of their lanes, a compiler would move those one by one.
inline vec joined(half_vec low, half_vec high)
{
#if defined(__SIZEOF_INT128__)
    using halves = __int128 __attribute__((vector_size(sizeof(vec))));
    return vec(halves{__int128(low), __int128(high)});
#else
    const half_vec both[] = {low, high};
    return load(both);
#endif
}

/// Stores eight complex numbers from their parts.
inline void store_complex(sample* to, vec i, vec q)
{
    store(to, vec{i[0], q[0], i[1], q[1], i[2], q[2], i[3], q[3]});
    store(to + 4, vec{i[4], q[4], i[5], q[5], i[6], q[6], i[7], q[7]});
}

/// Exchanges the real and imaginary parts of four complex numbers.
inline vec swap_parts(vec v)
{
    return vec{v[1], v[0], v[3], v[2], v[5], v[4], v[7], v[6]};
}

/// Four complex numbers, each turned by a quarter.
inline vec times_j(vec v) { return swap_parts(v) * vec{-1, 1, -1, 1, -1, 1, -1, 1}; }

/// The products of four complex numbers.
inline vec times(vec a, vec b)
{
    const vec real = {b[0], b[0], b[2], b[2], b[4], b[4], b[6], b[6]};
    const vec imag = {b[1], b[1], b[3], b[3], b[5], b[5], b[7], b[7]};
    return a * real + swap_parts(a) * (imag * vec{-1, 1, -1, 1, -1, 1, -1, 1});
}

/// Four times the same complex number.
inline vec repeated(sample value)
{
    const float i = value.real(), q = value.imag();
    return vec{i, q, i, q, i, q, i, q};
}

/// The larger of each pair. Where `a` is NaN, it gives `b`.
inline vec higher(vec a, vec b)
{
#if defined(__aarch64__) // GCC would compare so long a vector lane by lane
    float32x4_t x[2], y[2];
    std::memcpy(x, &a, sizeof a);
    std::memcpy(y, &b, sizeof b);
    for (int half = 0; half < 2; ++half)
        y[half] = vbslq_f32(vcgtq_f32(x[half], y[half]), x[half], y[half]);
    return load(y);
#else
    return a > b ? a : b;
#endif
}

/// The lesser of each pair of numbers that are not negative, where NaN is the largest.
/// Such numbers are in the order of their bits, so this takes one instruction.
inline vec lower_size(vec a, vec b)
{
#if defined(__aarch64__)
    uint32x4_t x[2], y[2];
    std::memcpy(x, &a, sizeof a);
    std::memcpy(y, &b, sizeof b);
    for (int half = 0; half < 2; ++half)
        y[half] = vminq_u32(x[half], y[half]);
    return load(y);
#else
    using bits = uint32_t __attribute__((vector_size(sizeof(vec))));
    return vec(bits(a) < bits(b) ? bits(a) : bits(b));
#endif
}

inline vec magnitude(vec v) { return vec(whole_vec(v) & INT32_MAX); }

/// `size`, which is not negative, with the sign of `like`.
inline vec with_sign(vec size, vec like)
{
    return vec(whole_vec(size) | (whole_vec(like) & INT32_MIN));
}

/// The square roots. From a loop, compilers would take them one by one.
inline vec root(vec v)
{
#if defined(__x86_64__)
    return joined(_mm_sqrt_ps(__m128{v[0], v[1], v[2], v[3]}),
                  _mm_sqrt_ps(__m128{v[4], v[5], v[6], v[7]}));
#else
    for (size_t i = 0; i < lanes; ++i)
        v[i] = std::sqrt(v[i]);
    return v;
#endif
}

/// Parts of a sample from this size on count as broken.
inline constexpr float absurd = 1e15f;

/// With zeros for what is NaN, infinite or absurd.
inline vec made_safe(vec v) { return v * v < absurd * absurd ? v : vec{}; }

/// Adds up four complex numbers.
inline sample complex_sum(vec v)
{
    v += vec{v[4], v[5], v[6], v[7], v[0], v[1], v[2], v[3]};
    v += vec{v[2], v[3], v[0], v[1], v[6], v[7], v[4], v[5]};
    return {v[0], v[1]};
}

/// The complex_sum() of each of four vectors, side by side.
inline vec complex_sums(vec a, vec b, vec c, vec d)
{
    const auto pairs = [](vec x, vec y) {
        return vec{x[0], x[1], y[0], y[1], x[4], x[5], y[4], y[5]} +
               vec{x[2], x[3], y[2], y[3], x[6], x[7], y[6], y[7]};
    };
    const vec x = pairs(a, b), y = pairs(c, d);
    return vec{x[0], x[1], x[2], x[3], y[0], y[1], y[2], y[3]} +
           vec{x[4], x[5], x[6], x[7], y[4], y[5], y[6], y[7]};
}

inline float sum(vec v)
{
    const sample parts = complex_sum(v);
    return parts.real() + parts.imag();
}

/// The index of the first value from `first` on that is above the limit, or `end`. It is
/// for values of which few are.
inline size_t first_above(const float* values, size_t first, size_t end, float limit)
{
    for (; first + lanes <= end; first += lanes) {
        const whole_vec above = load(values + first) > limit;
        uint64_t pairs[lanes / 2];
        std::memcpy(pairs, &above, sizeof above);
        if (pairs[0] | pairs[1] | pairs[2] | pairs[3])
            break;
    }
    while (first < end && !(values[first] > limit))
        ++first;
    return first;
}

/// The logarithm of a positive float, to within 1e-4. Unlike std::log, it vectorises.
inline float rough_log(float value)
{
    int32_t bits;
    std::memcpy(&bits, &value, sizeof bits);
    const int32_t exponent = (bits - 0x3F3504F3) >> 23; // leaves from 0.71 to 1.41
    bits -= exponent * (1 << 23);
    std::memcpy(&value, &bits, sizeof bits);
    const float z = (value - 1) / (value + 1);
    return 0.693147f * float(exponent) + z * (2 + 0.679f * z * z);
}

} // namespace gr::gabor::simd
