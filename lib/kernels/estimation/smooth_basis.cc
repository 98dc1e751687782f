// SPDX-License-Identifier: GPL-3.0-or-later
#include "smooth_basis.h"

#include "kernels/base/algebra.h"
#include "kernels/base/require.h"
#include "kernels/base/simd.h"

namespace gr::gabor
{
namespace
{

/// out[o] = sum over i of modes(o, i) * in[i], for rows of `width` complex values with a
/// separate real factor at each subcarrier.
void combine_rows(const float* modes, size_t output_stride, size_t input_stride,
                  const float* in, size_t inputs, float* out, size_t outputs,
                  size_t width)
{
    // Outputs side by side share their loads, and do not wait for each other's sums.
    const auto some = [=](auto count, size_t o) {
        for (size_t m = 0; m < width; m += simd::lanes) {
            simd::vec real[count()] = {}, imag[count()] = {};
            for (size_t i = 0; i < inputs; ++i)
                for (size_t k = 0; k < count; ++k) {
                    const simd::vec mode = simd::load(modes + (o + k) * output_stride +
                                                      i * input_stride + m);
                    real[k] += mode * simd::load(in + 2 * i * width + m);
                    imag[k] += mode * simd::load(in + (2 * i + 1) * width + m);
                }
            for (size_t k = 0; k < count; ++k) {
                simd::store(out + 2 * (o + k) * width + m, real[k]);
                simd::store(out + (2 * (o + k) + 1) * width + m, imag[k]);
            }
        }
    };
    simd::run([=] {
        size_t o = 0;
        for (; o + 3 <= outputs; o += 3)
            some(std::integral_constant<size_t, 3>(), o);
        for (; o < outputs; ++o)
            some(std::integral_constant<size_t, 1>(), o);
    });
}

size_t count_time_modes(const smooth_basis::tables& modes)
{
    require(modes.subcarriers > 0 && modes.steps > 0 && !modes.time_modes.empty() &&
                modes.time_modes.size() % modes.steps == 0 &&
                modes.frequency_modes.size() == modes.subcarriers * modes.subcarriers,
            "the basis does not fit the grid");
    return modes.time_modes.size() / modes.steps;
}

} // namespace

smooth_basis::smooth_basis(const tables& modes, const std::vector<int>& slot_steps)
    : subcarriers(modes.subcarriers), steps(modes.steps),
      width(simd::row_width(subcarriers)),
      slots(slot_steps.empty() ? steps : slot_steps.size() / subcarriers),
      all_modes{count_time_modes(modes), width},
      d_frequency(modes.frequency_modes, subcarriers, width, 2 * all_modes.time),
      d_slot_steps(slot_steps), d_time(modes.time_modes.begin(), modes.time_modes.end()),
      d_rows(all_modes.size()), d_complex_rows(all_modes.time * subcarriers)
{
    constexpr size_t largest_table = 1 << 22;
    if (slot_steps.empty())
        return;
    if (slots * all_modes.time * width > largest_table) {
        d_grid.resize(2 * steps * width);
        return;
    }
    d_slot_modes.resize(slots * all_modes.time * width);
    for (size_t at = 0; at < slot_steps.size(); ++at)
        for (size_t j = 0; j < all_modes.time; ++j)
            d_slot_modes[(at / subcarriers * all_modes.time + j) * width +
                         at % subcarriers] = d_time[j * steps + slot_steps[at]];
}

template <class Copy>
void smooth_basis::for_values(Copy copy) const
{
    for (size_t at = 0; at < d_slot_steps.size(); ++at)
        for (size_t part = 0; part < 2; ++part)
            copy((at / subcarriers * 2 + part) * width + at % subcarriers,
                 (d_slot_steps[at] * 2 + part) * width + at % subcarriers);
}

void smooth_basis::expand_to_grid(mode_box box, const float* coefficients, float* grid)
{
    d_frequency.expand(coefficients, 2 * box.time, box.frequency, d_rows.data());
    multiply({d_time.data(), 1, steps}, {d_rows.data(), 2 * width}, grid, 2 * width,
             steps, box.time, 2 * width);
}

void smooth_basis::expand_to_channel(mode_box box, const float* coefficients,
                                     const sample* factors, sample* channel)
{
    d_frequency.expand(coefficients, 2 * box.time, box.frequency, d_rows.data());
    simd::run([&, count = subcarriers] {
        for (size_t j = 0; j < box.time; ++j) {
            const float *real = &d_rows[2 * j * width], *imag = real + width;
            sample* out = &d_complex_rows[j * count];
#pragma GCC ivdep
            for (size_t m = 0; m < count; ++m)
                out[m] = sample(real[m], imag[m]) * factors[m];
        }
    });
    multiply({d_time.data(), 1, steps},
             {simd::floats(d_complex_rows.data()), 2 * subcarriers},
             simd::floats(channel), 2 * subcarriers, steps, box.time, 2 * subcarriers);
}

void smooth_basis::expand(mode_box box, const float* coefficients, float* values)
{
    if (d_slot_steps.empty())
        return expand_to_grid(box, coefficients, values);
    if (d_slot_modes.empty()) {
        expand_to_grid(box, coefficients, d_grid.data());
        return for_values(
            [&](size_t value, size_t cell) { values[value] = d_grid[cell]; });
    }
    d_frequency.expand(coefficients, 2 * box.time, box.frequency, d_rows.data());
    combine_rows(d_slot_modes.data(), all_modes.time * width, width, d_rows.data(),
                 box.time, values, slots, width);
}

void smooth_basis::reduce_grid(mode_box box, const float* grid)
{
    multiply({d_time.data(), steps}, {grid, 2 * width}, d_rows.data(), 2 * width,
             box.time, steps, 2 * width);
}

void smooth_basis::reduce(mode_box box, const float* values, float* coefficients)
{
    if (d_slot_steps.empty()) {
        reduce_grid(box, values);
    } else if (d_slot_modes.empty()) {
        std::fill(d_grid.begin(), d_grid.end(), 0.0f);
        for_values([&](size_t value, size_t cell) { d_grid[cell] += values[value]; });
        reduce_grid(box, d_grid.data());
    } else {
        combine_rows(d_slot_modes.data(), width, all_modes.time * width, values, slots,
                     d_rows.data(), box.time, width);
    }
    d_frequency.reduce(d_rows.data(), 2 * box.time, box.frequency, coefficients);
}

} // namespace gr::gabor
