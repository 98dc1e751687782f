// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/tuning.h"

#include <gnuradio/gabor/stage.h>

namespace gr::gabor
{

struct interference_search_parameters {
    tuning given;
    float patch_limit = given["patch_limit"];
    float cell_limit = given["cell_limit"];
    float line_deviations = given["line_deviations"];
    float fade_floor = given["fade_floor"];
    float blind_kurtosis = given["blind_kurtosis"];
    float blind_headroom = given["blind_headroom"];
    float uneven_kurtosis = given["uneven_kurtosis"];
};

/// Finds the cells of a grid that hold far more power than they should: patches of any
/// shape if they are strong, and whole subcarriers or steps even if they are weak.
class interference_search
{
    const interference_search_parameters d_param;

public:
    interference_search(size_t subcarriers, size_t steps, const tuning& tuned);

    /// Whether some of these squared errors are too large for them all to be one noise.
    /// On the pilots, it is a cheap test of whether a search is worth its time.
    bool is_uneven(const std::vector<float>& misfits) const;

    /// Compares `power` with `expected`, which the caller has filled, up to one common
    /// factor. Returns whether any cell is hit.
    bool search();
    /// Where nothing is known about the channel: only what is too strong to be its peaks.
    bool search_blindly();

    std::vector<float> power, expected;
    /// After a search, the mean of `expected`, scaled to what most cells hold.
    float level = 0;
    float mean_power = 0; ///< of `power`, after a blind search
    /// The result: the power above the expected in the cells that are hit, and else 0.
    std::vector<float> excess;

private:
    bool scale_expectation(float headroom);
    bool mark_patches();
    bool mark_lines();
    void sum_neighbours(const std::vector<float>& cells, std::vector<float>& around);

    const size_t d_width, d_steps;
    std::vector<float> d_across, d_power_around, d_expected_around, d_ratios;
    std::vector<float> d_column_power, d_column_expected;
};

} // namespace gr::gabor
