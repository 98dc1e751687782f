// SPDX-License-Identifier: GPL-3.0-or-later
#include "fit_selector.h"

#include "kernels/base/algebra.h"
#include "kernels/base/simd.h"

namespace gr::gabor
{

fit_selector::fit_selector(const grid_layout& layout, const tuning& tuned)
    : d_param{tuned.of("fit_selector")}, d_pilot_cells(layout.pilot_cells),
      d_power(layout.cells()), d_gain(layout.cells()), d_counted(layout.cells())
{
}

void fit_selector::reset(grid_view<const sample> grid, grid_view<const float> weights,
                         grid_view<sample> best)
{
    powers(grid.data(), grid.size(), d_power.data());
    for (size_t c = 0; c < d_counted.size(); ++c)
        d_counted[c] = weights.empty() || weights[c] > d_param.min_weight ? 1 : 0;
    for (const int cell : d_pilot_cells)
        d_counted[cell] = 0;
    d_best = best;
    d_best_cost = cost(best);
    d_best_is_smooth = true;
}

float fit_selector::cost(grid_view<const sample> channel)
{
    const size_t cells = channel.size();
    powers(channel.data(), cells, d_gain.data());
    const float count = dot(d_counted.data(), d_counted.data(), cells);
    const float seen = dot(d_counted.data(), d_power.data(), cells) / count;
    const float explained = dot(d_counted.data(), d_gain.data(), cells) / count;
    const float rest = std::max(seen - explained, 0.0f) + d_param.power_floor * seen,
                scale = 1 / (explained + rest);
    return simd::run([&] {
        const float *gain = d_gain.data(), *power = d_power.data(),
                    *counted = d_counted.data();
        float total = 0;
#pragma omp simd reduction(+ : total)
        for (size_t c = 0; c < cells; ++c) {
            const float expected = (gain[c] + rest) * scale;
            total +=
                counted[c] * (simd::rough_log(expected) + power[c] / (expected * seen));
        }
        return total;
    });
}

bool fit_selector::swap_if_better(grid_view<sample> candidate, float bonus)
{
    const float own = cost(candidate);
    if (!(own < d_best_cost + bonus))
        return false;
    d_best_cost = own;
    d_best_is_smooth = false;
    std::swap_ranges(candidate.begin(), candidate.end(), d_best.begin());
    return true;
}

bool fit_selector::offer(grid_view<sample> candidate)
{
    const size_t cells = candidate.size();
    const float mean_energy =
        (energy(d_best.data(), cells) + energy(candidate.data(), cells)) / 2;
    const bool agree = correlate(d_best.data(), candidate.data(), cells).real() >
                       d_param.agreement * mean_energy;
    const float over_smooth = agree ? -d_param.smooth_bonus : d_param.wiener_bonus;
    const bool has_won = swap_if_better(candidate, d_best_is_smooth ? over_smooth : 0);
    if (agree) {
        for (size_t c = 0; c < cells; ++c)
            candidate[c] = 0.5f * (candidate[c] + d_best[c]);
        swap_if_better(candidate, 0);
    }
    return has_won;
}

} // namespace gr::gabor
