// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/equalization/equalizer.h"

namespace gr::gabor
{

struct link_quality {
    float snr_db;  ///< of the channel, after combining
    float sinr_db; ///< of the symbols, after one-tap equalization
    std::vector<float> antenna_snr_db = {}; ///< if there are several
};

/// `noise_variance` is that of the equalizer's input. `antenna_noise` has a variance for
/// each of the `channels`, or is empty for one antenna.
link_quality measure_quality(const equalizer& one_tap, float noise_variance,
                             grid_view<const sample> channels,
                             const std::vector<float>& antenna_noise);

} // namespace gr::gabor
