// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/selection.h"
#include "smooth_fit.h"

#include <array>

namespace gr::gabor
{

/// All pairs of pilots that lie a given distance apart.
struct pilot_lag {
    int subcarriers, steps;
    std::vector<int> from, to; ///< indices into the layout's pilots
};

/// The mean delay and Doppler shift, from the phase between neighbouring pilots.
class ramp_finder
{
public:
    struct result {
        phase_ramp ramp;
        double clarity; ///< the far lag's correlation over the near one's
    };

    /// The two lags must not be parallel, and the first is the shorter.
    ramp_finder(std::array<pilot_lag, 2> lags, size_t pilots);

    result find(const sample* pilots, bool after_sync);

    /// A ramp that the pilots cannot see: it makes whole turns across both lags.
    phase_ramp alias(int near_turns, int far_turns) const;
    /// The phase per subcarrier from one alias in delay to the next.
    double reach() const;
    /// The phase across the near lag, which is the best known, stays as it is.
    phase_ramp with_doppler_scaled(phase_ramp ramp, double factor) const;

private:
    double lattice_area() const;
    phase_ramp from_angles(double near_angle, double far_angle) const;

    std::array<pilot_lag, 2> d_lags;
    std::array<selection, 2> d_from, d_to;
    volk::vector<sample> d_earlier, d_later;
};

} // namespace gr::gabor
