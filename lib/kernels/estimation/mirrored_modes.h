// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

#include <volk/volk_alloc.hh>

namespace gr::gabor
{

/// Transforms rows to and from modes that are even and odd in turn about the row's
/// middle. Each kind is needed on half the row only, which halves the products.
class mirrored_modes
{
public:
    /// `modes` is size x size, a mode to a row. Rows of values are `stride` floats apart.
    mirrored_modes(const std::vector<float>& modes, size_t size, size_t stride,
                   size_t most_rows);

    /// Coefficients are rows x count, where count is a multiple of the vector width.
    void expand(const float* coefficients, size_t rows, size_t count, float* values);
    void reduce(const float* values, size_t rows, size_t count, float* coefficients);

private:
    const size_t d_size, d_stride, d_half, d_width;
    // Each for the even modes and for the odd ones, with rows of d_width.
    volk::vector<float> d_modes[2], d_transposed[2], d_halves[2], d_coefficients[2];
};

} // namespace gr::gabor
