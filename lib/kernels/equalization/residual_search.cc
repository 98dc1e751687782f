// SPDX-License-Identifier: GPL-3.0-or-later
#include "residual_search.h"

#include "kernels/base/simd.h"

namespace gr::gabor
{

residual_search::residual_search(grid_layout layout, const tuning& tuned)
    : d_param{tuned.of("residual_search")}, d_layout(std::move(layout)),
      d_search(d_layout.subcarriers, d_layout.steps, tuned)
{
}

void residual_search::reset(grid_view<const float> known)
{
    d_known.assign(known.begin(), known.end());
    d_found = d_known;
}

void residual_search::search(grid_view<const sample> grid,
                             grid_view<const sample> channel, const soft_grid& sent,
                             float noise_variance, float channel_power)
{
    if (d_found.empty() && noise_variance > d_param.strong_noise * channel_power) {
        d_layout.measure_misfits(grid, channel, d_misfits);
        if (!d_search.is_uneven(d_misfits))
            return;
    }
    simd::run([=, x = sent.mean.data(), variance = sent.variance.data(),
               power = d_search.power.data(), expected = d_search.expected.data()] {
#pragma GCC ivdep
        for (size_t c = 0; c < grid.shape().cells(); ++c) {
            power[c] = std::norm(grid[c] - channel[c] * x[c]);
            expected[c] = noise_variance + std::norm(channel[c]) * variance[c];
        }
    });
    d_found = d_known;
    if (!d_search.search())
        return;
    d_found.resize(d_search.excess.size());
    for (size_t c = 0; c < d_found.size(); ++c)
        d_found[c] = std::max(d_found[c], d_search.excess[c]);
}

} // namespace gr::gabor
