// SPDX-License-Identifier: GPL-3.0-or-later
#include "constellation.h"

#include "require.h"
#include "simd.h"

#include <cmath>

namespace gr::gabor
{
namespace
{

template <int Value>
using constant = std::integral_constant<int, Value>;

/// Calls visit(level, signed distance to that bit's decision boundary). Folding the axis
/// at each boundary in turn is what Gray coding amounts to.
template <int Levels, class Visit>
void fold(float position, float unit, Visit visit)
{
#pragma GCC unroll 4
    for (int level = 0; level < Levels; ++level) {
        visit(level, position);
        position = std::abs(position) - unit * float(1 << (Levels - 1 - level));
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

// As std::min and std::max, but by value, which vectorises. NaN gives the second value.
float lower(float a, float b) { return a < b ? a : b; }
float higher(float a, float b) { return a > b ? a : b; }

/// exp(x) for x <= 0, as (1 + x / 64 + ...)^64: good to 1% until it no longer matters.
float decay(float x)
{
    const float small = higher(x, -40) / 64;
    float value = 1 + small * (1 + small / 2);
#pragma GCC unroll 6
    for (int squaring = 0; squaring < 6; ++squaring)
        value *= value;
    return value;
}

/// The posterior mean and variance on one axis. Priors for its bits are `stride` apart.
template <int Levels, bool Priors>
std::pair<float, float> axis_posterior(float position, float precision, float unit,
                                       const int16_t* priors, size_t stride)
{
    constexpr int points = 1 << Levels;
    float where[points], score[points], best = -1e30f;
#pragma GCC unroll 8
    for (int label = 0; label < points; ++label) {
        const auto sign = [label](int level) { return label >> level & 1 ? -1.f : 1.f; };
        where[label] = unit * amplitude<Levels>(sign);
        score[label] = -precision * (position - where[label]) * (position - where[label]);
#pragma GCC unroll 3
        for (int level = 0; Priors && level < Levels; ++level)
            score[label] += sign(level) * priors[level * stride] / (2 * soft_scale);
        best = higher(score[label], best);
    }
    float total = 0, first = 0, second = 0;
#pragma GCC unroll 8
    for (int label = 0; label < points; ++label) {
        const float weight = decay(score[label] - best);
        total += weight;
        first += weight * where[label];
        second += weight * where[label] * where[label];
    }
    const float mean = first / total;
    return {mean, higher(second / total - mean * mean, 0)};
}

template <int Levels, int Axes, bool Priors>
void posteriors(const soft_symbols& in, float unit, const int16_t* priors,
                soft_symbols& out)
{
    const size_t count = in.values.size();
    const float *positions = simd::floats(in.values.data()),
                *errors = in.variances.data();
    float *means = simd::floats(out.values.data()), *variances = out.variances.data();
#pragma GCC ivdep
    for (size_t i = 0; i < count; ++i) {
        float mean[2] = {}, total = 0;
#pragma GCC unroll 2
        for (int axis = 0; axis < Axes; ++axis) {
            const auto moments = axis_posterior<Levels, Priors>(
                positions[2 * i + axis], 1 / errors[i], unit,
                Priors ? priors + Axes * i + axis : nullptr, Axes * count);
            mean[axis] = moments.first;
            total += moments.second;
        }
        means[2 * i] = mean[0];
        means[2 * i + 1] = mean[1];
        variances[i] = total;
    }
}

} // namespace

void soft_symbols::set_variances(const float* of_runs, size_t runs)
{
    const size_t length = variances.size() / runs;
    for (size_t run = 0; run < runs; ++run)
        std::fill_n(&variances[run * length], length, of_runs[run]);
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
    const size_t symbols = in.values.size();
    const float *positions = simd::floats(in.values.data()),
                *errors = in.variances.data();
    specialise([=, unit = d_unit](auto levels, auto axes) {
        constexpr int axis_count = axes;
        const size_t stride = axis_count * symbols;
#pragma GCC ivdep
        for (size_t i = 0; i < symbols; ++i) {
            const float slope = 4 * unit * soft_scale / errors[i];
#pragma GCC unroll 2
            for (int axis = 0; axis < axis_count; ++axis)
                fold<levels>(
                    positions[2 * i + axis], unit, [&](int level, float distance) {
                        // Rounding away from zero keeps the sign of the weakest bits.
                        const float soft =
                            slope * distance + std::copysign(0.999f, distance);
                        soft_bits[level * stride + axis_count * i + axis] =
                            int16_t(lower(higher(soft, -soft_limit), soft_limit));
                    });
        }
    });
}

void constellation::posterior(const soft_symbols& in, const int16_t* priors,
                              soft_symbols& out) const
{
    specialise([&](auto levels, auto axes) {
        if (priors)
            posteriors<levels, axes, true>(in, d_unit, priors, out);
        else
            posteriors<levels, axes, false>(in, d_unit, priors, out);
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
