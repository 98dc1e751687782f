// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/require.h"

#include <gnuradio/gabor/grid_view.h>
#include <gnuradio/gabor/stage.h>

namespace gr::gabor
{

/// What each cell of a grid carries. Cell n * subcarriers + m is step n, subcarrier m.
struct grid_layout {
    size_t subcarriers, steps;
    double spacing_hz, step_s;
    std::vector<int> pilot_cells;
    std::vector<sample> pilots; ///< of unit magnitude
    std::vector<int> data_cells;
    /// The precoder spreads each symbol over a run of this many data cells.
    size_t spread;
    /// What a pilot that is precoded with the data adds to each data cell. Mostly empty.
    std::vector<sample> embedded = {};
    /// Symbols over data cells. It is below 1 by that pilot and its guard.
    float data_share = 1;

    size_t cells() const { return subcarriers * steps; }
    grid_shape shape(size_t antennas = 1) const { return {antennas, steps, subcarriers}; }

    void check() const
    {
        require(pilots.size() == pilot_cells.size() && all_below(pilot_cells, cells()) &&
                    all_below(data_cells, cells()),
                "the layout does not fit its grid");
        require(spread > 0 && data_cells.size() % spread == 0,
                "the precoder does not divide the data cells");
        require(embedded.empty() ||
                    (embedded.size() == spread && spread == data_cells.size()),
                "an embedded pilot must cover the whole frame");
    }

    /// Each pilot's squared error.
    void measure_misfits(grid_view<const sample> grid, grid_view<const sample> channel,
                         std::vector<float>& misfits) const;

    /// The channel, with noise, as pilot i saw it.
    sample observation(grid_view<const sample> grid, size_t i) const
    {
        return grid[pilot_cells[i]] * std::conj(pilots[i]);
    }
};

} // namespace gr::gabor
