// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/grid_buffer.h"
#include "spatial_whitener.h"

#include <gnuradio/gabor/estimator.h>

#include <optional>

namespace gr::gabor
{

/// What disturbs the cells of a frame, on one antenna or on several.
struct disturbance {
    float variance; ///< of the noise and the channel estimate's error together
    grid_view<const float> interference = {}; ///< each cell's variance on top of that
    /// Across antennas. If it is known, it takes the place of `variance`.
    std::optional<covariance_matrix> covariance = {};
};

/// From [antenna][antenna] values, which may be null. What is not finite counts as 0.
inline std::optional<covariance_matrix> read_covariance(const sample* values,
                                                        size_t antennas)
{
    if (!values)
        return {};
    covariance_matrix covariance{};
    for (size_t a = 0; a < antennas; ++a)
        for (size_t b = 0; b < antennas; ++b)
            if (const sample value = values[a * antennas + b];
                std::isfinite(std::norm(value)))
                covariance[a][b] = value;
    return covariance;
}

inline std::vector<sample> flattened(const covariance_matrix& covariance, size_t antennas)
{
    std::vector<sample> values;
    for (size_t a = 0; a < antennas; ++a)
        values.insert(values.end(), covariance[a].begin(),
                      covariance[a].begin() + antennas);
    return values;
}

/// It points into the report.
inline disturbance disturbance_of(const channel_report& report, grid_shape shape)
{
    return {
        report.noise_variance + report.error_variance,
        view_of(report.interference, shape),
        read_covariance(report.covariance.empty() ? nullptr : report.covariance.data(),
                        shape.antennas)};
}

} // namespace gr::gabor
