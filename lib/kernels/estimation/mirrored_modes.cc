// SPDX-License-Identifier: GPL-3.0-or-later
#include "mirrored_modes.h"

#include "kernels/base/algebra.h"
#include "kernels/base/simd.h"

namespace gr::gabor
{

mirrored_modes::mirrored_modes(const std::vector<float>& modes, size_t size,
                               size_t stride, size_t most_rows)
    : d_size(size), d_stride(stride), d_half((size + 1) / 2),
      d_width(simd::row_width(stride / 2))
{
    for (int odd = 0; odd < 2; ++odd) {
        d_modes[odd].resize(d_width * d_width);
        d_transposed[odd].resize(d_width * d_width);
        d_halves[odd].resize(most_rows * d_width);
        d_coefficients[odd].resize(most_rows * d_width);
    }
    for (size_t i = 0; i < size; ++i)
        for (size_t m = 0; m < d_half; ++m) {
            const float value = modes[i * size + m];
            d_modes[i % 2][i / 2 * d_width + m] = value;
            // The middle of an odd row is its own mirror image, and gets folded in twice.
            d_transposed[i % 2][m * d_width + i / 2] =
                2 * m + 1 == size ? value / 2 : value;
        }
}

void mirrored_modes::expand(const float* coefficients, size_t rows, size_t count,
                            float* values)
{
    for (int odd = 0; odd < 2; ++odd)
        multiply({coefficients + odd, count, 2}, {d_modes[odd].data(), d_width},
                 d_halves[odd].data(), d_width, rows, count / 2, simd::padded(d_half));
    simd::run([&] {
        for (size_t r = 0; r < rows; ++r) {
            const float *even = &d_halves[0][r * d_width],
                        *odd = &d_halves[1][r * d_width];
            float *front = values + r * d_stride, *back = front + d_size - 1;
#pragma GCC ivdep
            for (size_t m = 0; m < d_half; ++m) {
                *(back - m) = even[m] - odd[m];
                front[m] = even[m] + odd[m];
            }
        }
    });
}

void mirrored_modes::reduce(const float* values, size_t rows, size_t count,
                            float* coefficients)
{
    simd::run([&] {
        for (size_t r = 0; r < rows; ++r) {
            float *even = &d_halves[0][r * d_width], *odd = &d_halves[1][r * d_width];
            const float *front = values + r * d_stride, *back = front + d_size - 1;
#pragma GCC ivdep
            for (size_t m = 0; m < d_half; ++m) {
                even[m] = front[m] + *(back - m);
                odd[m] = front[m] - *(back - m);
            }
        }
    });
    for (int odd = 0; odd < 2; ++odd)
        multiply({d_halves[odd].data(), d_width}, {d_transposed[odd].data(), d_width},
                 d_coefficients[odd].data(), d_width, rows, d_half,
                 simd::padded(count / 2));
    simd::run([&] {
        for (size_t r = 0; r < rows; ++r)
            for (size_t i = 0; i < count / 2; i += 4) {
                const float *e = &d_coefficients[0][r * d_width + i],
                            *o = &d_coefficients[1][r * d_width + i];
                simd::store(coefficients + r * count + 2 * i,
                            simd::vec{e[0], o[0], e[1], o[1], e[2], o[2], e[3], o[3]});
            }
    });
}

} // namespace gr::gabor
