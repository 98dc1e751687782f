// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fading.h"

namespace gr::gabor
{

/// The main diagonal that a frame really meets: for each cell, the sum over rays of
/// gain * exp(j 2 pi (doppler * time - frequency * delay)) * A(delay, doppler),
/// where A is the cross-ambiguity function of the two pulses.
class true_channel
{
public:
    true_channel(lattice grid, std::vector<float> transmit_pulse,
                 std::vector<float> receive_pulse);

    /// `first_peak` is the time of the first pulse's peak, in samples.
    void compute(const fading& rays, double first_peak, sample* channel);

    const lattice grid;

private:
    void follow_path(const fading& rays, const fading::path& path, double first_peak);
    sample ambiguity(double delay, double radians);
    sample ambiguity_at(size_t delay, long bin);
    sample integrate(size_t delay, double radians);

    const std::vector<float> d_transmit, d_receive;
    const double d_bin_radians;
    std::vector<std::vector<sample>> d_table; ///< [delay][Doppler bin], filled as needed
    std::vector<sample> d_sums, d_over_time, d_over_frequency, d_turn;
};

} // namespace gr::gabor
