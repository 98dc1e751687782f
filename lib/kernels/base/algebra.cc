// SPDX-License-Identifier: GPL-3.0-or-later
#include "algebra.h"

#include "simd_parts.h"

#include <array>

namespace gr::gabor
{
namespace
{

using simd::lanes;
using simd::vec;

/// One tile of a product, small enough to stay in registers.
template <size_t Rows, size_t Vectors>
void multiply_tile(matrix_view left, const float* right, size_t right_stride, float* out,
                   size_t out_stride, size_t inner)
{
    vec sums[Rows][Vectors] = {};
    for (size_t k = 0; k < inner; ++k) {
#pragma GCC unroll 4
        for (size_t v = 0; v < Vectors; ++v) {
            const vec column = simd::load(right + k * right_stride + v * lanes);
#pragma GCC unroll 4
            for (size_t r = 0; r < Rows; ++r)
                sums[r][v] +=
                    left.data[r * left.row_stride + k * left.column_stride] * column;
        }
    }
#pragma GCC unroll 4
    for (size_t r = 0; r < Rows; ++r)
#pragma GCC unroll 4
        for (size_t v = 0; v < Vectors; ++v)
            simd::store(out + r * out_stride + v * lanes, sums[r][v]);
}

template <size_t Rows>
void multiply_rows(matrix_view left, matrix_view right, float* out, size_t out_stride,
                   size_t inner, size_t columns)
{
    constexpr size_t widest = Rows > 2 ? 2 : 4;
    size_t c = 0;
    for (; c + widest * lanes <= columns; c += widest * lanes)
        multiply_tile<Rows, widest>(left, right.data + c, right.row_stride, out + c,
                                    out_stride, inner);
    for (; c + lanes <= columns; c += lanes)
        multiply_tile<Rows, 1>(left, right.data + c, right.row_stride, out + c,
                               out_stride, inner);
    for (; c < columns; ++c)
        for (size_t r = 0; r < Rows; ++r) {
            float total = 0;
            for (size_t k = 0; k < inner; ++k)
                total += left.data[r * left.row_stride + k * left.column_stride] *
                         right.data[k * right.row_stride + c];
            out[r * out_stride + c] = total;
        }
}

} // namespace

void multiply(matrix_view left, matrix_view right, float* out, size_t out_stride,
              size_t rows, size_t inner, size_t columns)
{
    // A large right matrix goes in panels, which stay in the first cache for all rows.
    const size_t panel = inner * columns > 4096 ? 8 * lanes : columns;
    simd::run([=] {
        const auto from = [&](size_t row) {
            return matrix_view{left.data + row * left.row_stride, left.row_stride,
                               left.column_stride};
        };
        for (size_t c = 0; c < columns; c += panel) {
            const matrix_view part{right.data + c, right.row_stride};
            const size_t width = std::min(panel, columns - c);
            size_t r = 0;
            for (; r + 4 <= rows; r += 4)
                multiply_rows<4>(from(r), part, out + r * out_stride + c, out_stride,
                                 inner, width);
            for (; r + 2 <= rows; r += 2)
                multiply_rows<2>(from(r), part, out + r * out_stride + c, out_stride,
                                 inner, width);
            if (r < rows)
                multiply_rows<1>(from(r), part, out + r * out_stride + c, out_stride,
                                 inner, width);
        }
    });
}

void subtract_safely(const sample* in, sample offset, sample* out, size_t count)
{
    simd::run([=] {
        const vec offsets = simd::repeated(offset);
        size_t k = 0;
        for (; k + 4 <= count; k += 4)
            simd::store(out + k, simd::made_safe(simd::load(in + k) - offsets));
        for (k *= 2; k < 2 * count; ++k) {
            const float value = simd::floats(in)[k] - offsets[k % 2];
            simd::floats(out)[k] = std::abs(value) < simd::absurd ? value : 0;
        }
    });
}

sample correlate(const sample* a, const sample* b, size_t count)
{
    return simd::run([=] {
        vec straight[4] = {}, crossed[4] = {};
        size_t i = 0;
        for (; i + 16 <= count; i += 16)
            for (size_t part = 0; part < 4; ++part) {
                const vec x = simd::load(a + i + 4 * part);
                const vec y = simd::load(b + i + 4 * part);
                straight[part] += x * y;
                crossed[part] += x * simd::swap_parts(y);
            }
        const sample cross =
            simd::complex_sum((crossed[0] + crossed[1]) + (crossed[2] + crossed[3]));
        sample total(simd::sum((straight[0] + straight[1]) + (straight[2] + straight[3])),
                     cross.imag() - cross.real());
        for (; i < count; ++i)
            total += a[i] * std::conj(b[i]);
        return total;
    });
}

void multiply(const sample* a, const sample* b, sample factor, sample* out, size_t count)
{
    simd::run([=] {
        const vec factors = simd::repeated(factor);
        size_t i = 0;
        for (; i + 4 <= count; i += 4)
            simd::store(out + i, simd::times(simd::times(simd::load(a + i), factors),
                                             simd::load(b + i)));
        for (; i < count; ++i)
            out[i] = a[i] * factor * b[i];
    });
}

void scale_rows(sample* values, const sample* factors, size_t rows, size_t columns)
{
    simd::run([=] {
        for (size_t r = 0; r < rows; ++r) {
            sample* row = values + r * columns;
            const vec factor = simd::repeated(factors[r]);
            size_t c = 0;
#pragma GCC unroll 4
            for (; c + 4 <= columns; c += 4)
                simd::store(row + c, simd::times(simd::load(row + c), factor));
            for (; c < columns; ++c)
                row[c] *= factors[r];
        }
    });
}

void subtract(const sample* part, sample* from, size_t count)
{
    simd::run([=, in = simd::floats(part), out = simd::floats(from)] {
#pragma omp simd
        for (size_t i = 0; i < 2 * count; ++i)
            out[i] -= in[i];
    });
}

sample sum(const sample* values, size_t count)
{
    return simd::run([=] {
        vec sums[4] = {};
        size_t i = 0;
        for (; i + 16 <= count; i += 16)
            for (size_t part = 0; part < 4; ++part)
                sums[part] += simd::load(values + i + 4 * part);
        sample total = simd::complex_sum((sums[0] + sums[1]) + (sums[2] + sums[3]));
        for (; i < count; ++i)
            total += values[i];
        return total;
    });
}

float dot(const float* a, const float* b, size_t count)
{
    return simd::run([=] {
        vec sums[4] = {};
        size_t i = 0;
        for (; i + 4 * lanes <= count; i += 4 * lanes)
            for (size_t part = 0; part < 4; ++part)
                sums[part] +=
                    simd::load(a + i + part * lanes) * simd::load(b + i + part * lanes);
        float total = simd::sum((sums[0] + sums[1]) + (sums[2] + sums[3]));
        for (; i < count; ++i)
            total += a[i] * b[i];
        return total;
    });
}

void add_products(const sample* a, const sample* b, size_t rows, size_t columns,
                  sample* out)
{
    std::fill_n(out, columns, sample());
    simd::run([=] {
        for (size_t at = 0; at < rows * columns; at += columns)
#pragma GCC ivdep
            for (size_t c = 0; c < columns; ++c)
                out[c] += a[at + c] * b[at + c];
    });
}

void powers(const sample* values, size_t count, float* out)
{
    simd::run([=] {
        simd::in_eights(count, [=](size_t i, auto zero) {
            simd::parts<decltype(zero)> value;
            simd::load_parts(simd::floats(values + i), value);
            simd::store_like_parts(out + i, value.norm());
        });
    });
}

float quantile(std::vector<float>& values, float share)
{
    const size_t count = values.size(), rank = size_t(share * float(count - 1));
    for (float& value : values) // NaN has no place in an order
        value = value == value ? value : INFINITY;
    // For a few values, counting those below each is quicker than selecting, whose
    // branches cannot be predicted.
    constexpr size_t few = 128, together = 4;
    if (count <= few) {
        values.resize((count / (together * lanes) + 1) * together * lanes, -INFINITY);
        const float found = simd::run([=, all = values.data()] {
            vec best = vec{} - INFINITY;
            for (const float* some = all; some < all + count; some += together * lanes) {
                simd::whole_vec below[together] = {};
                for (size_t i = 0; i < count; ++i)
                    for (size_t v = 0; v < together; ++v)
                        below[v] -= all[i] < simd::load(some + v * lanes);
                for (size_t v = 0; v < together; ++v)
                    best = simd::higher(
                        below[v] <= int(rank) ? simd::load(some + v * lanes) : best,
                        best);
            }
            float highest = best[0];
            for (size_t lane = 1; lane < lanes; ++lane)
                highest = std::max(highest, best[lane]);
            return highest;
        });
        values.resize(count);
        return found;
    }
    const auto wanted = values.begin() + long(rank);
    std::nth_element(values.begin(), wanted, values.end());
    return *wanted;
}

float energy(const sample* values, size_t count)
{
    return simd::run([=] {
        vec sums[4] = {};
        size_t i = 0;
        for (; i + 16 <= count; i += 16)
            for (size_t part = 0; part < 4; ++part) {
                const vec x = simd::load(values + i + 4 * part);
                sums[part] += x * x;
            }
        float total = simd::sum((sums[0] + sums[1]) + (sums[2] + sums[3]));
        for (; i < count; ++i)
            total += std::norm(values[i]);
        return total;
    });
}

void phasors(std::complex<double> first, double radians, sample* out, size_t count)
{
    if (count == 0)
        return;
    // Doubling the filled part keeps rounding errors to log2(count) products.
    out[0] = sample(first);
    simd::run([=] {
        std::complex<double> turn = std::polar(1.0, radians);
        for (size_t filled = 1; filled < count; filled *= 2, turn *= turn) {
            const sample factor(turn);
            const size_t more = std::min(filled, count - filled);
            for (size_t i = 0; i < more; ++i)
                out[filled + i] = out[i] * factor;
        }
    });
}

/// The tone is one factor for each row of samples, times one for each place in a row.
void shift_frequency(const sample* in, std::complex<double> first, double radians,
                     sample* out, size_t count)
{
    constexpr size_t row = 64;
    std::array<sample, row> within;
    phasors(1, radians, within.data(), row);
    const std::complex<double> row_turn = std::polar(1.0, radians * row);
    simd::run([=, &within] {
        // In this form, a product with the places' factors takes three instructions.
        std::array<sample, row> cosines, sines;
        for (size_t k = 0; k < row; ++k) {
            cosines[k] = {within[k].real(), within[k].real()};
            sines[k] = {-within[k].imag(), within[k].imag()};
        }
        std::complex<double> start = first;
        size_t done = 0;
        for (; done + row <= count; done += row, start *= row_turn) {
            const vec shared = simd::repeated(sample(start));
#pragma GCC unroll 4
            for (size_t k = 0; k < row; k += 4) {
                const vec turned = simd::times(simd::load(in + done + k), shared);
                simd::store(out + done + k,
                            turned * simd::load(&cosines[k]) +
                                simd::swap_parts(turned) * simd::load(&sines[k]));
            }
        }
        multiply(in + done, within.data(), sample(start), out + done, count - done);
    });
}

} // namespace gr::gabor
