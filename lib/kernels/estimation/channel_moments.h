// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "smooth_fit.h"

namespace gr::gabor
{

/// The mean and RMS spread of delay and Doppler, as phase per cell of the grid.
struct channel_moments {
    phase_ramp mean, spread;
};

/// Multiplies a [step][subcarrier] grid by a plane wave.
void apply_ramp(phase_ramp ramp, sample* channel, size_t subcarriers, size_t steps);

/// Measures them from the correlation between neighbouring cells.
channel_moments measure_moments(const sample* channel, size_t subcarriers, size_t steps);

} // namespace gr::gabor
