// SPDX-License-Identifier: GPL-3.0-or-later
#include "embedded_estimator.h"

#include "kernels/base/algebra.h"
#include "kernels/base/require.h"

#include <cmath>

namespace gr::gabor
{

embedded_estimator::embedded_estimator(stage::sptr to_plane, stage::sptr to_grid,
                                       std::vector<int> window, float pilot_energy,
                                       float threshold)
    : estimator(to_plane->input_size), d_to_plane(std::move(to_plane)),
      d_to_grid(std::move(to_grid)), d_window(std::move(window)),
      d_pilot_energy(pilot_energy), d_threshold(threshold), d_plane(cells), d_paths(cells)
{
    require(d_to_plane->output_size == cells && d_to_grid->input_size == cells &&
                d_to_grid->output_size == cells,
            "the transforms differ in size");
    require(!d_window.empty() && all_below(d_window, cells) && pilot_energy > 0,
            "the pilot has no window or no energy");
}

channel_report embedded_estimator::estimate(const sample* grid, float noise_variance,
                                            sample* channel)
{
    d_to_plane->process(grid, d_plane.data());

    // Most bins hold no path. The data leak into them as much as the pilot leaks out of
    // the window, so their level tells the estimate's error too.
    d_powers.clear();
    for (const int bin : d_window)
        d_powers.push_back(std::norm(d_plane[bin]));
    constexpr float empty_share = 0.3f;
    const float floor = quantile(d_powers, empty_share) / -std::log(1 - empty_share);
    const float noise = std::isnan(noise_variance) ? floor : noise_variance;

    const float scale = std::sqrt(float(cells) / d_pilot_energy);
    float paths = 0;
    for (const int bin : d_window) {
        const bool is_path = std::norm(d_plane[bin]) > d_threshold * d_threshold * noise;
        d_paths[bin] = is_path ? d_plane[bin] * scale : 0;
        paths += float(is_path);
    }
    d_to_grid->process(d_paths.data(), channel);
    return {noise, paths * std::max(noise, floor) / d_pilot_energy +
                       std::max(floor - noise, 0.0f)};
}

} // namespace gr::gabor
