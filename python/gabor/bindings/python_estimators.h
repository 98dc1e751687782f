// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "grids.h"
#include "kernels/estimation/channel_refit.h"

namespace gr::gabor
{

/// Takes a Python function's (flat channel, error variance), and returns the second.
inline float take_estimate(const py::tuple& result, sample* channel, size_t cells)
{
    const array<sample> values(result[0]);
    std::copy_n(checked(values, cells, "the estimate"), cells, channel);
    return result[1].cast<float>();
}

/// Calls function(grid, noise variance).
class python_estimator : public estimator
{
public:
    python_estimator(size_t grid_cells, py::object function)
        : estimator(grid_cells), d_function(std::move(function))
    {
    }

    channel_report estimate(const sample* grid, float noise_variance,
                            sample* channel) override
    {
        return {noise_variance, d_function.call([&](const py::object& function) {
                    return take_estimate(
                        function(array<sample>(py::ssize_t(cells), grid), noise_variance),
                        channel, cells);
                })};
    }

private:
    python_function d_function;
};

/// Calls function(grid, noise variance, the prior's means, its variances).
class python_refit : public channel_refit
{
public:
    explicit python_refit(py::object function) : d_function(std::move(function)) {}

    float refit(grid_view<const sample> grid, const soft_grid& sent,
                const disturbance& noise, grid_view<sample> channel) override
    {
        return d_function.call([&](const py::object& function) {
            // The function trusts all cells alike, so those that are hit are replaced.
            array<sample> mended = grid_array(grid);
            for (size_t c = 0; c < noise.interference.size(); ++c)
                if (noise.interference[c] > noise.variance)
                    mended.mutable_data()[c] = channel[c] * sent.mean[c];
            return take_estimate(function(mended, noise.variance, grid_array(sent.mean),
                                          grid_array(sent.variance)),
                                 channel.data(), channel.size());
        });
    }

private:
    python_function d_function;
};

} // namespace gr::gabor
