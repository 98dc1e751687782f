// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gabor/stage.h>

namespace gr::gabor
{

/// Where in time and frequency the cells of a frame have their energy.
class cell_footprint
{
public:
    cell_footprint(const lattice& grid, const std::vector<float>& pulse);

    /// Adds to each cell the share of its energy that lies between two samples of the
    /// frame, and between two frequencies in cycles per sample.
    void add(long first, long end, double low, double high, std::vector<float>& shares);

    const lattice grid;

private:
    float below_frequency(double subcarriers) const;

    std::vector<float> d_before; ///< the share before each tap
    std::vector<float> d_below;  ///< the share below each of a few frequencies
    std::vector<float> d_across;
};

} // namespace gr::gabor
