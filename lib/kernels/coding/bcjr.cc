// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/base/simd.h"
#include "trellis.h"

#include <utility>

namespace gr::gabor::trellis
{
namespace
{

constexpr int width = 16;
using metrics = int16_t __attribute__((vector_size(width * sizeof(int16_t))));

metrics load(const int16_t* from) { return metrics(simd::load(from)); }
void store(int16_t* to, metrics value) { simd::store(to, simd::vec(value)); }
metrics larger(metrics a, metrics b) { return a > b ? a : b; }

/// Lane i of the result is lane Rule(i) of a and b laid end to end.
template <int (*Rule)(int), int... Lane>
metrics pick(metrics a, metrics b, std::integer_sequence<int, Lane...>)
{
#if defined(__clang__)
    return __builtin_shufflevector(a, b, Rule(Lane)...);
#else
    return __builtin_shuffle(a, b, metrics{Rule(Lane)...});
#endif
}

template <int (*Rule)(int)>
metrics pick(metrics a, metrics b)
{
    return pick<Rule>(a, b, std::make_integer_sequence<int, width>());
}

template <int Half>
constexpr int interleaved(int i)
{
    return Half * width / 2 + i / 2 + i % 2 * width;
}
template <int Parity>
constexpr int every_other(int i)
{
    return 2 * i + Parity;
}
template <int Distance>
constexpr int swapped(int i)
{
    return i ^ Distance;
}
template <int Distance>
constexpr int blended(int i)
{
    return i & Distance ? i + width : i;
}

/// Halves the lanes of two vectors by taking maxima, and keeps both in one: a in the
/// lanes whose index lacks the bit Distance, b in the others.
template <int Distance>
metrics merge(metrics a, metrics b)
{
    const metrics crossed = pick<blended<Distance>>(b, a);
    return larger(pick<blended<Distance>>(a, b),
                  pick<swapped<Distance>>(crossed, crossed));
}

template <int Outputs>
metrics branch_metrics(const int16_t* soft, int half)
{
    metrics total = {};
#pragma GCC unroll 3
    for (int c = 0; c < Outputs; ++c)
        total += load(signs.of[c] + half * width) * soft[c];
    return total;
}

/// Keeps metrics within 16 bits.
void recentre(metrics (&all)[4])
{
    const int16_t offset = all[0][0];
#pragma GCC unroll 4
    for (metrics& part : all)
        part -= offset;
}

template <int Outputs>
void run_forward(const int16_t* soft, size_t steps, int16_t* forward)
{
    only_state_zero(forward);
    metrics now[4];
    std::memcpy(now, forward, sizeof now);
    for (size_t t = 1; t < steps; ++t, soft += Outputs) {
        metrics next[4];
#pragma GCC unroll 2
        for (int half = 0; half < 2; ++half) {
            const metrics m = branch_metrics<Outputs>(soft, half);
            const metrics even = larger(now[half] + m, now[half + 2] - m);
            const metrics odd = larger(now[half] - m, now[half + 2] + m);
            next[2 * half] = pick<interleaved<0>>(even, odd);
            next[2 * half + 1] = pick<interleaved<1>>(even, odd);
        }
        if (t % 4 == 0)
            recentre(next);
#pragma GCC unroll 4
        for (int i = 0; i < 4; ++i)
            store(forward + t * states + i * width, now[i] = next[i]);
    }
}

/// `with` and `against` are the best paths through each butterfly, by the sign of its
/// metric. Lanes 2c and 2c + 8 of the result get the best with a 0 and a 1 at output c.
template <int Outputs>
metrics best_paths(const metrics (&with)[2], const metrics (&against)[2])
{
    metrics both[Outputs];
#pragma GCC unroll 3
    for (int c = 0; c < Outputs; ++c) {
        const metrics low = load(signs.of[c]) > 0, high = load(signs.of[c] + width) > 0;
        both[c] =
            merge<8>(larger(low ? with[0] : against[0], high ? with[1] : against[1]),
                     larger(low ? against[0] : with[0], high ? against[1] : with[1]));
    }
    const metrics all = merge<4>(merge<2>(both[0], both[1]),
                                 merge<2>(both[Outputs - 1], both[Outputs - 1]));
    return merge<1>(all, all);
}

template <int Outputs>
void run_backward(int16_t* soft, size_t steps, const int16_t* forward)
{
    int16_t last[states];
    only_state_zero(last);
    metrics after[4];
    std::memcpy(after, last, sizeof after);
    for (size_t t = steps; t-- > 0;) {
        int16_t* step_soft = soft + t * Outputs;
        metrics earlier[4], with[2], against[2];
#pragma GCC unroll 2
        for (int half = 0; half < 2; ++half) {
            const metrics m = branch_metrics<Outputs>(step_soft, half);
            const metrics even =
                pick<every_other<0>>(after[2 * half], after[2 * half + 1]);
            const metrics odd =
                pick<every_other<1>>(after[2 * half], after[2 * half + 1]);
            const metrics low = load(forward + t * states + half * width);
            const metrics high = load(forward + t * states + half * width + butterflies);
            with[half] = larger(low + even, high + odd) + m;
            against[half] = larger(low + odd, high + even) - m;
            earlier[half] = larger(even + m, odd - m);
            earlier[half + 2] = larger(even - m, odd + m);
        }
        if (t % 4 == 0)
            recentre(earlier);
#pragma GCC unroll 4
        for (int i = 0; i < 4; ++i)
            after[i] = earlier[i];

        const metrics best = best_paths<Outputs>(with, against);
        // Max-log decoding overrates itself; three quarters is the usual remedy.
#pragma GCC unroll 3
        for (int c = 0; c < Outputs; ++c)
            step_soft[c] =
                int16_t((best[2 * c] - best[2 * c + 8] - 2 * step_soft[c]) * 3 / 8);
    }
}

} // namespace

void make_extrinsic(int outputs, int16_t* soft, size_t steps, int16_t* forward)
{
    simd::run([=] {
        if (outputs == 2) {
            run_forward<2>(soft, steps, forward);
            run_backward<2>(soft, steps, forward);
        } else {
            run_forward<3>(soft, steps, forward);
            run_backward<3>(soft, steps, forward);
        }
    });
}

} // namespace gr::gabor::trellis
