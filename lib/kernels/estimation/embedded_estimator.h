// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gabor/estimator.h>

#include <volk/volk_alloc.hh>

namespace gr::gabor
{

/// The estimator of OTFS (Raviteja, Phan and Hong, 2019). In the delay-Doppler plane, the
/// channel turns one pilot into a copy of itself for each path. Those that stand out from
/// the noise in the guard region are taken for the whole channel.
class embedded_estimator : public estimator
{
public:
    /// The pilot lies at the plane's origin. `window` lists the bins to read, and
    /// `threshold` is in the noise's standard deviations.
    embedded_estimator(stage::sptr to_plane, stage::sptr to_grid, std::vector<int> window,
                       float pilot_energy, float threshold);

    channel_report estimate(const sample* grid, float noise_variance,
                            sample* channel) override;

private:
    stage::sptr d_to_plane, d_to_grid;
    const std::vector<int> d_window;
    const float d_pilot_energy, d_threshold;
    volk::vector<sample> d_plane, d_paths;
    std::vector<float> d_powers;
};

} // namespace gr::gabor
