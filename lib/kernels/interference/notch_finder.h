// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/fft.h"
#include "kernels/base/tuning.h"

namespace gr::gabor
{

/// A run of neighbouring samples or bins.
struct span {
    size_t first, end;
};

/// The runs of `levels` that reach `peak`, each as far out as it stays above `skirt`.
void find_peaks(const std::vector<float>& levels, float peak, float skirt,
                std::vector<span>& found);

struct notch_finder_parameters {
    tuning given;
    float usual_quantile = given["usual_quantile"];
    float skirt_level = given["skirt_level"];
    size_t margin = given["margin"];
    float highest_hill = given["highest_hill"];
    float hill_margin = given["hill_margin"];
    size_t hill_width = given["hill_width"];
};

/// Finds what stands out of the spectrum of one block. Blocks that overlap by half add up
/// to the whole signal, so subtracting each one's part() cuts it out.
class notch_finder
{
    const notch_finder_parameters d_param;

public:
    /// `band` is the signal's share of the sample rate. A notch begins at `threshold`
    /// times the band's usual level, and is left uncut if wider than `widest` of the
    /// sample rate.
    notch_finder(size_t block_size, double band, float threshold, double widest,
                 const tuning& tuned);

    /// The next block does not follow the last one.
    void reset() { notches.clear(); }
    /// Returns whether there are any notches.
    bool find(const sample* block, sample dc);
    /// What lies in them, under the block's window.
    const sample* part();
    float part_energy() const;

    const size_t size;
    std::vector<span> notches; ///< bin size / 2 is the carrier

private:
    bool is_hill(const span& notch, float usual);

    const size_t d_half_band, d_widest;
    const float d_threshold;
    std::vector<float> d_window, d_power, d_level, d_usual;
    std::vector<span> d_earlier; ///< the notches of the block before
    fft d_forward, d_inverse;
};

/// The periodic Hann window.
std::vector<float> hann(size_t size);

} // namespace gr::gabor
