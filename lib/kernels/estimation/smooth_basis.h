// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mirrored_modes.h"

#include <gnuradio/gabor/stage.h>

#include <volk/volk_alloc.hh>

namespace gr::gabor
{

/// The lowest modes along each axis, which are all that a smooth channel needs.
struct mode_box {
    size_t time, frequency; ///< `frequency` is a multiple of the vector width

    /// Floats in an array of coefficients: [time mode][real, imaginary][frequency mode].
    size_t size() const { return 2 * time * frequency; }
};

/// Maps between a channel's coefficients in a separable basis and its values at the
/// observed cells. Values are stored as [slot][real, imaginary][subcarrier]: slot s holds
/// the s-th observation of each subcarrier, so every loop runs along subcarriers.
class smooth_basis
{
public:
    /// Orthonormal modes, smoothest first, even and odd in turn: [mode][subcarrier] and
    /// [mode][step].
    struct tables {
        size_t subcarriers, steps;
        std::vector<float> frequency_modes, time_modes;
    };

    /// `slot_steps` is [slot][subcarrier]: the step of each observation. When it is
    /// empty, the whole grid is observed and slot s is step s.
    smooth_basis(const tables& modes, const std::vector<int>& slot_steps);

    void expand(mode_box box, const float* coefficients, float* values);
    /// As expand(), but to a [step][subcarrier] grid, with a factor for each subcarrier.
    void expand_to_channel(mode_box box, const float* coefficients, const sample* factors,
                           sample* channel);
    /// The transpose of expand().
    void reduce(mode_box box, const float* values, float* coefficients);

    const size_t subcarriers, steps;
    const size_t width; ///< subcarriers, padded to whole vectors
    const size_t slots;
    const mode_box all_modes;

private:
    /// A grid is [step][real, imaginary][subcarrier].
    void expand_to_grid(mode_box box, const float* coefficients, float* grid);
    void reduce_grid(mode_box box, const float* grid);
    /// Calls copy(index in the values, index in a grid) for each part of each value.
    template <class Copy>
    void for_values(Copy copy) const;

    mirrored_modes d_frequency;
    const std::vector<int> d_slot_steps;
    volk::vector<float> d_time;
    volk::vector<float> d_slot_modes; ///< [slot][time mode][subcarrier]
    volk::vector<float> d_grid; ///< used in their place where they would be too large
    volk::vector<float> d_rows; ///< [time mode][real, imaginary][subcarrier]
    volk::vector<sample> d_complex_rows; ///< [time mode][subcarrier]
};

} // namespace gr::gabor
