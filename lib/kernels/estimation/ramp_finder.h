// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/tuning.h"
#include "smooth_fit.h"

#include <array>

namespace gr::gabor
{

/// All pairs of pilots that lie a given distance apart.
struct pilot_lag {
    int subcarriers, steps;
    std::vector<int> from, to; ///< indices into the layout's pilots
};

struct ramp_finder_parameters {
    tuning given;
    double doppler_weight = given["doppler_weight"];
    double reliable_correlation = given["reliable_correlation"];
};

/// The mean delay and Doppler shift, from the phase between neighbouring pilots.
class ramp_finder
{
    const ramp_finder_parameters d_param;

public:
    struct result {
        phase_ramp ramp;
        /// The far lag's correlation over the near one's. It is 1 for a single path.
        double correlation;
    };

    /// The two lags must not be parallel, and the first is the shorter.
    ramp_finder(std::array<pilot_lag, 2> lags, size_t pilots, const tuning& tuned);

    result find(const sample* pilots, bool after_sync) const;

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
};

} // namespace gr::gabor
