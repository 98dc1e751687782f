// SPDX-License-Identifier: GPL-3.0-or-later
#include "grid_layout.h"

#include "kernels/base/simd_parts.h"

namespace gr::gabor
{

void grid_layout::measure_misfits(grid_view<const sample> grid,
                                  grid_view<const sample> channel,
                                  std::vector<float>& misfits) const
{
    misfits.resize(pilots.size());
    simd::run(
        [=, places = pilot_cells.data(), sent = pilots.data(), out = misfits.data()] {
            simd::in_eights(pilots.size(), [=](size_t i, auto zero) {
                simd::parts<decltype(zero)> y, h, x;
                simd::gather_parts(grid.data(), places + i, y);
                simd::gather_parts(channel.data(), places + i, h);
                simd::load_parts(simd::floats(sent + i), x);
                simd::store_like_parts(out + i, y.less(h, x).norm());
            });
        });
}

} // namespace gr::gabor
