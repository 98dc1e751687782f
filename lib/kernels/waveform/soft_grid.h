// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "grid_layout.h"
#include "kernels/base/grid_buffer.h"

namespace gr::gabor
{

/// What the receiver knows of each cell that was sent: a Gaussian's mean and variance.
struct soft_grid {
    /// At first only the pilots are known.
    explicit soft_grid(const grid_layout& layout)
        : mean(layout.shape()), variance(layout.shape(), layout.data_share)
    {
        layout.check();
        for (size_t i = 0; i < layout.pilots.size(); ++i) {
            mean[layout.pilot_cells[i]] = layout.pilots[i];
            variance[layout.pilot_cells[i]] = 0;
        }
        for (size_t i = 0; i < layout.embedded.size(); ++i)
            mean[layout.data_cells[i]] = layout.embedded[i];
    }

    grid_buffer<sample> mean;
    grid_buffer<float> variance;
};

} // namespace gr::gabor
