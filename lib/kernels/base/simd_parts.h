// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd.h"

/// Complex numbers with their real and imaginary parts apart. A formula is written once,
/// for eight of them and for one.
namespace gr::gabor::simd
{

/// Two lanes of `a` and then the same two of `b`.
template <int First, int Second>
half_vec pick(half_vec a, half_vec b)
{
#if defined(__clang__)
    return __builtin_shufflevector(a, b, First, Second, 4 + First, 4 + Second);
#else
    using order = int32_t __attribute__((vector_size(sizeof(half_vec))));
    return __builtin_shuffle(a, b, order{First, Second, 4 + First, 4 + Second});
#endif
}

/// Eight complex numbers by their parts, in the order 0 1 4 5 2 3 6 7, which takes the
/// fewest moves. With floats, it is one number.
template <class Part>
struct parts {
    Part real, imag;

    Part norm() const { return real * real + imag * imag; }
    parts times_conj(const parts& a) const
    {
        return {real * a.real + imag * a.imag, imag * a.real - real * a.imag};
    }
    /// What is left of this without the product of a and b.
    parts less(const parts& a, const parts& b) const
    {
        return {real - a.real * b.real + a.imag * b.imag,
                imag - a.real * b.imag - a.imag * b.real};
    }
};
inline void load_parts(const float* from, parts<float>& to) { to = {from[0], from[1]}; }
inline void load_parts(const float* from, parts<vec>& to)
{
    const vec a = load(from), b = load(from + lanes);
    to = {vec{a[0], a[2], b[0], b[2], a[4], a[6], b[4], b[6]},
          vec{a[1], a[3], b[1], b[3], a[5], a[7], b[5], b[7]}};
}
/// The same from scattered places.
inline void gather_parts(const sample* all, const int* places, parts<float>& to)
{
    load_parts(floats(all + *places), to);
}
inline void gather_parts(const sample* all, const int* places, parts<vec>& to)
{
    const auto two = [=](size_t i) {
        using doubles = double __attribute__((vector_size(sizeof(half_vec))));
        double first, second;
        std::memcpy(&first, all + places[i], sizeof first);
        std::memcpy(&second, all + places[i + 1], sizeof second);
        return half_vec(doubles{first, second});
    };
    const half_vec a = two(0), b = two(2), c = two(4), d = two(6);
    to = {joined(pick<0, 2>(a, c), pick<0, 2>(b, d)),
          joined(pick<1, 3>(a, c), pick<1, 3>(b, d))};
}

/// Eight real numbers, from their own order to that one, or back.
inline vec like_parts(vec v)
{
    return vec{v[0], v[1], v[4], v[5], v[2], v[3], v[6], v[7]};
}
inline vec load_like_parts(const float* from) { return like_parts(load(from)); }
inline void store_like_parts(float* to, float value) { *to = value; }
inline void store_like_parts(float* to, vec values) { store(to, like_parts(values)); }

/// Calls visit(index, zero) for eight items at a time, where `zero` is a vec, and then
/// for each one that is left, where it is a float.
template <class Visit>
void in_eights(size_t count, Visit visit)
{
    size_t i = 0;
    for (; i + lanes <= count; i += lanes)
        visit(i, vec{});
    for (; i < count; ++i)
        visit(i, 0.0f);
}

inline void store_parts(float* to, float i, float q) { to[0] = i, to[1] = q; }
inline void store_parts(float* to, vec i, vec q)
{
    store(to, vec{i[0], q[0], i[1], q[1], i[4], q[4], i[5], q[5]});
    store(to + lanes, vec{i[2], q[2], i[3], q[3], i[6], q[6], i[7], q[7]});
}

/// A sum to which both floats and vectors are added.
struct total {
    void operator+=(float value) { rest += value; }
    void operator+=(vec values) { most += values; }
    float value() const { return sum(most) + rest; }

    vec most = {};
    float rest = 0;
};

} // namespace gr::gabor::simd
