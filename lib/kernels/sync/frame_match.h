// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/tuning.h"

#include <gnuradio/gabor/stage.h>

#include <volk/volk_alloc.hh>

namespace gr::gabor
{

struct frame_match_parameters {
    tuning given;
    double timing_probe = given["timing_probe"];
    double cfo_probe = given["cfo_probe"];
    double min_curvature = given["min_curvature"];
    double segment_margin = given["segment_margin"];
    float loudest_cell = given["loudest_cell"];
    double evidence = given["evidence"];
};

/// Timing and carrier offset from the whole frame, without knowing its data.
///
/// A channel that passes through a null during the preamble swings its phase by half a
/// turn, which looks like kilohertz of carrier offset. The pilots cannot tell such an
/// offset from its aliases. But the pulses span only part of the signal space, so the
/// demodulator catches the most energy where timing and frequency are right.
class frame_match
{
    const frame_match_parameters d_param;

public:
    struct correction {
        long shift;
        double radians; ///< per sample
    };

    frame_match(stage::sptr demodulator, size_t segment, const tuning& tuned);

    /// Such a preamble may also match best a segment off its place. Returns the shift
    /// that mends that, or 0. Costs three demodulations.
    long match_segment(const sample* frame);
    /// Costs five demodulations.
    correction match(const sample* frame);

    /// The log-likelihood of a frame that lies later and higher than was thought, but for
    /// a constant. Loud cells are limited, which keeps interference out. Costs one
    /// demodulation.
    double log_likelihood(const sample* frame, const correction& guess);

    size_t cells() const { return d_grid.size(); }

private:
    void demodulate(const sample* frame, long shift, double radians);
    double log_energy(const sample* frame, long shift, double radians);

    stage::sptr d_demodulator;
    const long d_segment;
    const long d_shift;     ///< how far to either side it probes
    const double d_radians; ///< likewise
    volk::vector<sample> d_moved, d_grid;
};

} // namespace gr::gabor
