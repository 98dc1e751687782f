// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/waveform/grid_layout.h"
#include "smooth_fit.h"

#include <gnuradio/gabor/estimator.h>

namespace gr::gabor
{

/// The mean and RMS spread of delay and Doppler, as phase per cell of the grid.
struct channel_moments {
    phase_ramp mean, spread;
};

/// Multiplies a grid by a plane wave.
void apply_ramp(phase_ramp ramp, grid_view<sample> channel);

/// Measures them from the correlation between neighbouring cells, at steps `apart`.
channel_moments measure_moments(grid_view<const sample> channel, size_t apart = 1);

/// Sets the report's delay and Doppler spreads.
void describe_spreads(const grid_layout& layout, grid_view<const sample> channel,
                      channel_report& report);

} // namespace gr::gabor
