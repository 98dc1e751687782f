// SPDX-License-Identifier: GPL-3.0-or-later
#include "interference_search.h"

#include "kernels/base/algebra.h"
#include "kernels/base/simd.h"

#include <numeric>

namespace gr::gabor
{

namespace
{

/// The sum of the powers, and of their squares.
std::pair<float, float> power_moments(const float* powers, size_t count)
{
    return simd::run([=] {
        simd::vec totals[4] = {}, squares[4] = {};
        size_t i = 0;
        for (; i + 4 * simd::lanes <= count; i += 4 * simd::lanes)
            for (size_t part = 0; part < 4; ++part) {
                const simd::vec power = simd::load(powers + i + part * simd::lanes);
                totals[part] += power;
                squares[part] += power * power;
            }
        std::pair sums(simd::sum(totals[0] + totals[1] + totals[2] + totals[3]),
                       simd::sum(squares[0] + squares[1] + squares[2] + squares[3]));
        for (; i < count; ++i)
            sums = {sums.first + powers[i], sums.second + powers[i] * powers[i]};
        return sums;
    });
}

} // namespace

bool interference_search::is_uneven(const std::vector<float>& misfits) const
{
    const auto [total, squares] = power_moments(misfits.data(), misfits.size());
    return squares * float(misfits.size()) > d_param.uneven_kurtosis * total * total;
}

interference_search::interference_search(size_t subcarriers, size_t steps,
                                         const tuning& tuned)
    : d_param{tuned.of("interference_search")}, power(subcarriers * steps),
      expected(power.size()), excess(power.size()), d_width(subcarriers), d_steps(steps),
      d_across(power.size()), d_power_around(power.size()),
      d_expected_around(power.size()), d_column_power(subcarriers),
      d_column_expected(subcarriers)
{
}

void interference_search::sum_neighbours(const std::vector<float>& cells,
                                         std::vector<float>& around)
{
    simd::run([&, width = d_width, size = cells.size()] {
        for (size_t row = 0; row < size; row += width) {
            const float* in = &cells[row];
            float* out = &d_across[row];
#pragma omp simd
            for (size_t m = 1; m < width - 1; ++m)
                out[m] = in[m - 1] + in[m] + in[m + 1];
            out[0] = out[1];
            out[width - 1] = out[width - 2];
        }
        for (size_t row = 0; row < size; row += width) {
            const float *here = &d_across[row], *before = row ? here - width : here;
            const float* after = row + width < size ? here + width : here;
            float* out = &around[row];
#pragma omp simd
            for (size_t m = 0; m < width; ++m)
                out[m] = before[m] + here[m] + after[m];
        }
    });
}

/// A cell takes the lesser of the means along and across, so that a line stays one cell
/// wide.
bool interference_search::mark_patches()
{
    bool found = false;
    for (size_t n = 0; n < d_steps; ++n)
        for (size_t m = 0, c = n * d_width; m < d_width; ++m, ++c) {
            if (!(d_power_around[c] > d_param.patch_limit * d_expected_around[c]))
                continue;
            const float own = power[c];
            const float along = power[n ? c - d_width : c] + own +
                                power[n + 1 < d_steps ? c + d_width : c];
            const float across =
                power[m ? c - 1 : c] + own + power[m + 1 < d_width ? c + 1 : c];
            const float level =
                std::max(std::min(along, across) / 3,
                         own > d_param.cell_limit * expected[c] ? own : 0);
            excess[c] = std::max(level - expected[c], 0.0f);
            found = true;
        }
    return found;
}

/// Cells that are marked already count as normal, so that one line does not raise others.
bool interference_search::mark_lines()
{
    bool found = false;
    std::fill(d_column_power.begin(), d_column_power.end(), 0.0f);
    std::fill(d_column_expected.begin(), d_column_expected.end(), 0.0f);
    const auto mark = [&](size_t first, size_t stride, size_t count, float seen,
                          float due) {
        if (!(seen > (1 + d_param.line_deviations / std::sqrt(float(count))) * due))
            return;
        for (size_t c = first; c < first + count * stride; c += stride)
            excess[c] = std::max(excess[c], (seen - due) / float(count));
        found = true;
    };
    simd::run([&] {
        for (size_t row = 0; row < power.size(); row += d_width) {
            const float *p = &power[row], *e = &expected[row], *x = &excess[row];
            float *column_power = d_column_power.data(),
                  *column_expected = d_column_expected.data();
            float seen = 0, due = 0;
#pragma omp simd reduction(+ : seen, due)
            for (size_t m = 0; m < d_width; ++m) {
                const float counted = x[m] > 0 ? std::min(p[m], 2 * e[m]) : p[m];
                column_power[m] += counted;
                column_expected[m] += e[m];
                seen += counted;
                due += e[m];
            }
            mark(row, 1, d_width, seen, due);
        }
    });
    for (size_t m = 0; m < d_width; ++m)
        mark(m, d_width, d_steps, d_column_power[m], d_column_expected[m]);
    return found;
}

/// Returns whether any patch is over the limit.
bool interference_search::scale_expectation(float headroom)
{
    const size_t size = power.size();
    std::fill(excess.begin(), excess.end(), 0.0f);
    if (d_width < 3)
        return false;
    sum_neighbours(power, d_power_around);
    sum_neighbours(expected, d_expected_around);

    // Strong interference spoils the expectation's level too. Most patches tell the true
    // one.
    d_ratios.clear();
    float mean = 0;
    for (size_t c = 0, stride = size / 128 | 1U; c < size; c += stride) {
        d_ratios.push_back(d_power_around[c] / (d_expected_around[c] + 1e-30f));
        mean += expected[c];
    }
    const float floor = d_param.fade_floor * mean / float(d_ratios.size());
    const float scale = quantile(d_ratios, 0.5f);
    level = scale * mean / float(d_ratios.size());
    return simd::run([&] {
        float *e = expected.data(), *around = d_expected_around.data();
        const float* seen = d_power_around.data();
        int over = 0;
#pragma omp simd reduction(+ : over)
        for (size_t c = 0; c < size; ++c) {
            e[c] = scale * (e[c] + floor);
            around[c] = headroom * scale * (around[c] + 9 * floor);
            over += seen[c] > d_param.patch_limit * around[c];
        }
        return over > 0;
    });
}

bool interference_search::search()
{
    const bool patches = scale_expectation(1) && mark_patches();
    return (d_width >= 3 && mark_lines()) || patches;
}

bool interference_search::search_blindly()
{
    const size_t size = power.size();
    const auto [total, squares] = power_moments(power.data(), size);
    mean_power = total / float(size);
    if (!(squares * float(size) > d_param.blind_kurtosis * total * total))
        return false;
    std::fill(expected.begin(), expected.end(), 1.0f);
    return scale_expectation(d_param.blind_headroom) && mark_patches();
}

} // namespace gr::gabor
