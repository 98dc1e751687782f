// SPDX-License-Identifier: GPL-3.0-or-later
#include "constellation.h"

#include "kernels/base/require.h"
#include "kernels/base/simd.h"

#include <cmath>

namespace gr::gabor
{
namespace
{

template <int Value>
using constant = std::integral_constant<int, Value>;

float magnitude(float x) { return std::abs(x); }
using simd::magnitude;

/// Calls visit(level, signed distance to that bit's decision boundary). Folding the axis
/// at each boundary in turn is what Gray coding amounts to.
template <int Levels, class Value, class Visit>
void fold(Value position, float unit, Visit visit)
{
#pragma GCC unroll 4
    for (int level = 0; level < Levels; ++level) {
        visit(level, position);
        position = magnitude(position) - unit * float(1 << (Levels - 1 - level));
    }
}

/// The point on one axis, in units; sign(level) is +1 for a 0 bit and -1 for a 1 bit.
template <int Levels, class Sign>
float amplitude(Sign sign)
{
    float value = 0;
#pragma GCC unroll 3
    for (int level = Levels - 1; level >= 0; --level)
        value = sign(level) * (float(1 << (Levels - 1 - level)) + value);
    return value;
}

using simd::vec;
using simd::whole_vec;
using soft_vec = int16_t __attribute__((vector_size(sizeof(vec) / 2)));

vec each_twice(const float* four)
{
    simd::half_vec v;
    std::memcpy(&v, four, sizeof v);
    return vec{v[0], v[0], v[1], v[1], v[2], v[2], v[3], v[3]};
}

/// Calls visit(index of the first axis, positions, error variances) for eight axes at a
/// time. The last call may overlap the one before.
template <int Axes, class Visit>
void for_axes(const soft_symbols& in, Visit visit)
{
    constexpr size_t step = simd::lanes / Axes;
    const size_t count = in.values.size();
    const sample* values = in.values.data();
    const float* variances = in.variances.data();
    for (size_t next = 0; next < count; next += step) {
        const size_t i = std::min(next, count - step);
        const float *x = simd::floats(values + i), *v = variances + i;
        if constexpr (Axes == 1)
            visit(i, vec{x[0], x[2], x[4], x[6], x[8], x[10], x[12], x[14]},
                  simd::load(v));
        else
            visit(2 * i, simd::load(x), each_twice(v));
    }
}

/// A point that costs this much more than the likeliest no longer matters.
constexpr float highest_cost = 40;

/// exp(-cost), as (1 - cost / 64 + ...)^64: good to 1% until it no longer matters.
vec decay(vec cost)
{
    vec value = 1 + cost * (cost / (2 * 64 * 64) - 1.0f / 64);
#pragma GCC unroll 6
    for (int squaring = 0; squaring < 6; ++squaring)
        value *= value;
    return value;
}

/// ln(a / b), to within 0.06, which is a quarter of an LLR's step. A float's bits, read
/// as an integer, rise almost as its logarithm does.
vec coarse_log_ratio(vec a, vec b)
{
    constexpr float nats_per_bit = float(M_LN2 / (1 << 23));
    return __builtin_convertvector(whole_vec(a) - whole_vec(b), vec) * nats_per_bit;
}

/// The points of an axis, and how likely each is against the likeliest.
template <int Levels>
struct axis_odds {
    static constexpr int points = 1 << Levels;
    float where[points];
    vec weights[points];

    /// `priors` are the LLRs of the axis's bits.
    axis_odds(vec position, vec error, const vec* priors, float unit)
    {
        vec costs[points], least = vec{} + INFINITY; // in nats
#pragma GCC unroll 8
        for (int label = 0; label < points; ++label) {
            const auto sign = [label](int level) {
                return label >> level & 1 ? -1.f : 1.f;
            };
            where[label] = unit * amplitude<Levels>(sign);
            vec against = {}; // twice the LLRs that speak against this label
#pragma GCC unroll 3
            for (int level = 0; level < Levels; ++level)
                against += magnitude(priors[level]) - sign(level) * priors[level];
            const vec distance = position - where[label];
            costs[label] = distance * distance * (1 / error) + against / 2;
            least = simd::lower_size(costs[label], least);
        }
#pragma GCC unroll 8
        for (int label = 0; label < points; ++label)
            weights[label] =
                decay(simd::lower_size(costs[label] - least, vec{} + highest_cost));
    }

    /// The mean and the variance.
    std::pair<vec, vec> moments() const
    {
        vec total = {}, first = {}, second = {};
#pragma GCC unroll 8
        for (int label = 0; label < points; ++label) {
            const vec weight = weights[label];
            total += weight;
            first += weight * where[label];
            second += weight * (where[label] * where[label]);
        }
        const vec scale = 1 / total, mean = first * scale;
        return {mean, simd::higher(second * scale - mean * mean, vec{})};
    }

    /// One bit's LLR.
    vec ratio(int level) const
    {
        vec totals[2] = {};
#pragma GCC unroll 8
        for (int label = 0; label < points; ++label)
            totals[label >> level & 1] += weights[label];
        return coarse_log_ratio(totals[0], totals[1]);
    }
};

vec load_soft(const int16_t* from)
{
    soft_vec bits;
    std::memcpy(&bits, from, sizeof bits);
    return __builtin_convertvector(__builtin_convertvector(bits, whole_vec), vec);
}

/// Its size is raised by `rounding`, cut to a whole number, and clipped. NaN says nothing
/// about the bit, and becomes 0.
void store_soft(int16_t* to, vec soft, float rounding)
{
    const vec size = simd::lower_size(magnitude(soft) + rounding, vec{} + soft_limit);
    const vec limited = soft == soft ? simd::with_sign(size, soft) : vec{};
    const soft_vec bits =
        __builtin_convertvector(__builtin_convertvector(limited, whole_vec), soft_vec);
    std::memcpy(to, &bits, sizeof bits);
}

} // namespace

void soft_symbols::set_variances(const float* of_runs, size_t runs)
{
    const size_t length = variances.size() / runs;
    simd::run([=, all = variances.data()] {
        for (size_t run = 0; run < runs; ++run)
            std::fill_n(all + run * length, length, float(of_runs[run]));
    });
}

constellation::constellation(int bits)
    : bits_per_symbol(bits),
      d_unit(bits == 1 ? 1.0f : float(std::sqrt(1.5 / (std::exp2(bits) - 1))))
{
    require(bits == 1 || bits == 2 || bits == 4 || bits == 6,
            "a symbol carries 1, 2, 4 or 6 bits");
}

template <class Body>
auto constellation::specialise(Body body) const
{
    return simd::run([&] {
        switch (bits_per_symbol) {
        case 1:
            return body(constant<1>(), constant<1>());
        case 2:
            return body(constant<1>(), constant<2>());
        case 4:
            return body(constant<2>(), constant<2>());
        default:
            return body(constant<3>(), constant<2>());
        }
    });
}

void constellation::map(const uint8_t* bits, size_t symbols, sample* out) const
{
    specialise([=, unit = d_unit](auto levels, auto axes) {
        constexpr size_t stride = 2 / axes;
        const size_t count = axes * symbols;
        if (axes == 1)
            std::fill_n(out, symbols, sample());
        for (size_t a = 0; a < count; ++a)
            simd::floats(out)[a * stride] =
                unit * amplitude<levels>([&](int level) {
                    return 1.f - 2.f * bits[level * count + a];
                });
    });
}

void constellation::decide(const sample* in, size_t symbols, uint8_t* bits) const
{
    specialise([=, unit = d_unit](auto levels, auto axes) {
        const size_t count = axes * symbols;
        for (size_t a = 0; a < count; ++a)
            fold<levels>(simd::floats(in)[a * (2 / axes)], unit,
                         [&](int level, float distance) {
                             bits[level * count + a] = distance < 0;
                         });
    });
}

void constellation::demap(const soft_symbols& in, int16_t* soft_bits) const
{
    specialise([&in, soft_bits, unit = d_unit](auto levels, auto axes) {
        const size_t stride = axes * in.values.size();
        for_axes<axes>(in, [=](size_t first, vec position, vec error) {
            const vec slope = 4 * unit * soft_scale / error;
            fold<levels>(position, unit, [=](int level, vec distance) {
                // Rounding away from zero keeps the sign of the weakest bits.
                store_soft(soft_bits + level * stride + first, slope * distance, 0.999f);
            });
        });
    });
}

void constellation::demap(const soft_symbols& in, const int16_t* priors,
                          int16_t* soft_bits) const
{
    if (bits_per_symbol <= 2) { // an axis has no other bit
        demap(in, soft_bits);
        return;
    }
    specialise([=, &in, unit = d_unit](auto levels, auto axes) {
        constexpr int level_count = levels;
        const size_t stride = axes * in.values.size();
        for_axes<axes>(in, [=](size_t first, vec position, vec error) {
            // A stronger prior would leave no room for the symbol's own word in the
            // weights.
            const vec limit = vec{} + 10;
            vec known[level_count];
#pragma GCC unroll 3
            for (int level = 0; level < level_count; ++level) {
                const vec prior = load_soft(priors + level * stride + first) / soft_scale;
                known[level] =
                    simd::with_sign(simd::lower_size(magnitude(prior), limit), prior);
            }
            const axis_odds<level_count> odds(position, error, known, unit);
#pragma GCC unroll 3
            for (int level = 0; level < level_count; ++level)
                store_soft(soft_bits + level * stride + first,
                           soft_scale * (odds.ratio(level) - known[level]), 0.5f);
        });
    });
}

void constellation::posterior(const soft_symbols& in, const int16_t* priors,
                              soft_symbols& out) const
{
    sample* means = out.values.data();
    float* variances = out.variances.data();
    specialise([=, &in, unit = d_unit](auto levels, auto axes) {
        constexpr int level_count = levels, axis_count = axes;
        const size_t stride = axis_count * in.values.size();
        for_axes<axis_count>(in, [=](size_t first, vec position, vec error) {
            vec known[level_count] = {};
            for (int level = 0; priors && level < level_count; ++level)
                known[level] = load_soft(priors + level * stride + first) / soft_scale;
            const auto [mean, variance] =
                axis_odds<level_count>(position, error, known, unit).moments();
            if constexpr (axis_count == 1) {
                for (size_t i = 0; i < simd::lanes; ++i)
                    means[first + i] = mean[i];
                simd::store(variances + first, variance);
            } else {
                simd::store(means + first / 2, mean);
                for (size_t i = 0; i < simd::lanes / 2; ++i)
                    variances[first / 2 + i] = variance[2 * i] + variance[2 * i + 1];
            }
        });
    });
}

float constellation::decision_error(const sample* in, size_t symbols) const
{
    return specialise([=, unit = d_unit](auto levels, auto axes) {
        float total = 0;
#pragma omp simd reduction(+ : total)
        for (size_t a = 0; a < axes * symbols; ++a) {
            float distance = 0;
            // One more fold, at half the scale, lands on the nearest point.
            fold<levels + 1>(simd::floats(in)[a * (2 / axes)], unit / 2,
                             [&](int, float folded) { distance = folded; });
            total += distance * distance;
        }
        return total / symbols;
    });
}

} // namespace gr::gabor
