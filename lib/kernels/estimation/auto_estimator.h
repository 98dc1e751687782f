// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/waveform/grid_layout.h"
#include "smooth_fit.h"

#include <gnuradio/gabor/estimator.h>

#include <array>

namespace gr::gabor
{

/// All pairs of pilots that lie a given distance apart.
struct pilot_lag {
    int subcarriers, steps;
    std::vector<int> from, to; ///< indices into the layout's pilots
};

/// srh-auto: smoothness regularisation that needs nothing but the frame's own pilots.
class auto_estimator : public estimator
{
public:
    /// The two lags must not be parallel, and the first is the shorter.
    auto_estimator(grid_layout layout, const smooth_basis::tables& modes,
                   std::array<pilot_lag, 2> lags);

    /// Ignores the stated noise variance.
    channel_report estimate(const sample* grid, float noise_variance,
                            sample* channel) override;

private:
    struct ramp_estimate {
        phase_ramp ramp;
        double clarity; ///< the far lag's correlation over the near one's
    };

    ramp_estimate find_ramp() const;
    double lattice_area() const;
    phase_ramp with_doppler_scaled(phase_ramp ramp, double factor) const;
    void fit(phase_ramp ramp, size_t first_candidate);

    grid_layout d_layout;
    std::array<pilot_lag, 2> d_lags;
    smooth_fit d_fit;
    std::vector<size_t> d_first_candidates; ///< of each attempt
    struct place {
        int subcarrier, step, value;
    };
    std::vector<place> d_places; ///< of each pilot: in the grid, and in the fit's values
    std::vector<sample> d_pilots, d_across, d_along;
};

} // namespace gr::gabor
