// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "arrays.h"
#include "kernels/interference/disturbance.h"
#include "kernels/waveform/soft_grid.h"

namespace gr::gabor
{

template <class T>
grid_view<const T> checked_grid(const array<T>& values, grid_shape shape,
                                const char* name)
{
    return {checked(values, shape.size(), name), shape};
}

/// A flat copy.
template <class T>
auto grid_array(grid_view<T> grid)
{
    return array<std::remove_const_t<T>>(py::ssize_t(grid.size()), grid.data());
}

/// A `disturbance` whose arrays Python keeps alive. Those that are absent are None or
/// empty.
struct python_disturbance {
    float variance;
    std::optional<array<float>> interference;
    std::optional<array<sample>> covariance;

    disturbance view(grid_shape shape) const
    {
        disturbance noise{variance};
        if (interference && interference->size())
            noise.interference = checked_grid(*interference, shape, "the interference");
        if (covariance && covariance->size())
            noise.covariance = read_covariance(
                checked(*covariance, shape.antennas * shape.antennas, "the covariance"),
                shape.antennas);
        return noise;
    }
};

} // namespace gr::gabor
