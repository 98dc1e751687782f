// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gabor/stage.h>

namespace gr::gabor
{

/// One plane wave. Its Doppler shift is doppler_hz + doppler_cos * speed * carrier / c.
struct ray {
    std::complex<double> gain;
    double delay_s = 0, doppler_cos = 0, doppler_hz = 0;
};
using drop = std::vector<ray>;

/// The rays of one drop as time goes on. Rays with the same delay form a path, and
/// everything downstream works on paths, of which there are far fewer.
class fading
{
public:
    static constexpr double longest_delay = 2048; ///< samples

    struct path {
        double delay; ///< samples
        size_t first_ray, end_ray;
    };

    void load(drop rays, double sample_rate);
    void set_max_doppler(double hz);
    void scale(double amplitude);
    /// Moves time zero on.
    void advance(double samples);

    double delay_spread_s() const;
    /// The fastest turn of any ray, in radians per sample.
    double fastest() const;

    std::vector<path> paths;                 ///< by delay
    std::vector<std::complex<double>> gains; ///< of each ray at time zero
    std::vector<double> radians;             ///< of each ray, per sample

private:
    drop d_rays;
    double d_sample_rate = 1;
};

} // namespace gr::gabor
