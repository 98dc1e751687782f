// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/tuning.h"

#include <gnuradio/gabor/stage.h>

namespace gr::gabor
{

struct preamble_noise_parameters {
    tuning given;
    float own_change = given["own_change"];
    float unfiltered = given["unfiltered"];
};

/// The noise variance of a sample, from how much a sync word's repeats differ. It needs
/// no channel estimate. `radians` is the CFO, per sample.
float preamble_noise(const sample* word, size_t segment, double radians,
                     const preamble_noise_parameters& param);

} // namespace gr::gabor
