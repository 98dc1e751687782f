// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gabor/stage.h>

namespace gr::gabor
{

inline constexpr double two_pi = 6.283185307179586;

/// A power ratio in decibels, kept finite.
inline float decibels(float ratio)
{
    return 10 * std::log10(ratio > 1e-20f ? ratio : 1e-20f);
}

/// A real matrix whose rows are `row_stride` floats apart.
struct matrix_view {
    const float* data;
    size_t row_stride;
    size_t column_stride = 1;
};

/// out = left * right, where left is rows x inner and right is inner x columns. The
/// columns of `right` and `out` must be adjacent. For matrices this small it beats a
/// BLAS call, and it starts no threads.
void multiply(matrix_view left, matrix_view right, float* out, size_t out_stride,
              size_t rows, size_t inner, size_t columns);

/// out[i] = in[i] - offset, with zeros for parts that are NaN, infinite or absurdly
/// large.
void subtract_safely(const sample* in, sample offset, sample* out, size_t count);

/// The sum of a[i] * conj(b[i]).
sample correlate(const sample* a, const sample* b, size_t count);

/// out[i] = a[i] * b[i] * factor. `out` may be `a`.
void multiply(const sample* a, const sample* b, sample factor, sample* out, size_t count);

/// values[r][c] *= factors[r].
void scale_rows(sample* values, const sample* factors, size_t rows, size_t columns);

/// from[i] -= part[i].
void subtract(const sample* part, sample* from, size_t count);

sample sum(const sample* values, size_t count);

/// The sum of a[i] * b[i].
float dot(const float* a, const float* b, size_t count);

/// out[c] = the sum over r of a[r][c] * b[r][c].
void add_products(const sample* a, const sample* b, size_t rows, size_t columns,
                  sample* out);

/// out[i] = |values[i]|^2.
void powers(const sample* values, size_t count, float* out);

/// The value below which `share` of them lie. It changes them.
float quantile(std::vector<float>& values, float share);

/// The sum of |values[i]|^2.
float energy(const sample* values, size_t count);

/// out[i] = first * exp(j * radians * i).
void phasors(std::complex<double> first, double radians, sample* out, size_t count);

/// out[i] = in[i] * first * exp(j * radians * i). `out` may be `in`.
void shift_frequency(const sample* in, std::complex<double> first, double radians,
                     sample* out, size_t count);

} // namespace gr::gabor
