// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "cell_footprint.h"
#include "kernels/base/tuning.h"
#include "notch_finder.h"

namespace gr::gabor
{

struct frame_cleaner_parameters {
    tuning given;
    float notch_threshold = given["notch_threshold"];
    double widest_notch = given["widest_notch"];
    float usual_quantile = given["usual_quantile"];
    float pulse_threshold = given["pulse_threshold"];
    float pulse_skirt = given["pulse_skirt"];
    float pulse_mean = given["pulse_mean"];
    float wideband_correlation = given["wideband_correlation"];
};

/// Cuts strong interference out of a frame where that costs less than losing every cell
/// that it touches: narrow bands, with a long FFT, and then wideband pulses. It leaves
/// the rest to the estimator, and tells it what is gone.
class frame_cleaner
{
    const frame_cleaner_parameters d_param;

public:
    struct result {
        std::vector<float> excised; ///< each cell's lost share; empty if nothing was cut
        float energy = 0;           ///< of what is left
        float removed = 0;          ///< over that
        bool disturbed = false;     ///< something stood out, whether or not it was cut
    };

    /// `piece` is the shortest run of samples to cut, a multiple of 4.
    frame_cleaner(const lattice& grid, const std::vector<float>& pulse, size_t piece,
                  const tuning& tuned);

    /// Copies a frame out of the stream as subtract_safely() does, and measures it.
    void load(const sample* stream, sample dc, sample* frame);
    /// For the frame just loaded. `has_peaks`: the stream's spectrum had strong ones.
    /// `carrier` is the frame's offset, in cycles per sample.
    result clean(sample* frame, bool has_peaks, double carrier);

private:
    void cut_bands(sample* frame, double carrier, result& outcome);
    void cut_pulses(sample* frame, result& outcome);

    cell_footprint d_footprint;
    const size_t d_samples, d_piece;
    notch_finder d_notches;
    std::vector<float> d_taper;
    std::vector<sample> d_padded, d_rest;
    float d_energy = 0;
    std::vector<float> d_levels, d_usual;
    std::vector<span> d_pulses;
};

} // namespace gr::gabor
