// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/selection.h"
#include "kernels/coding/constellation.h"
#include "kernels/waveform/soft_grid.h"

namespace gr::gabor
{

/// Turns what the slicer or the decoder has learnt about the symbols into a prior for the
/// cells, by expectation propagation.
class symbol_feedback
{
public:
    symbol_feedback(grid_layout layout, stage::sptr precoder);

    /// `equalized` is the equalizer's output that has led to `posterior`.
    void update(const soft_symbols& equalized, const soft_symbols& posterior);

    /// Cells that are not among the layout's data cells, as other users' are, stay
    /// unknown.
    soft_grid prior;

private:
    float divide_out(const soft_symbols& equalized, const soft_symbols& posterior,
                     size_t first, size_t count);

    const grid_layout d_layout;
    const selection d_data_cells;
    stage::sptr d_precoder;
    volk::vector<sample> d_extrinsic, d_precoded;
};

} // namespace gr::gabor
