// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/interference/disturbance.h"
#include "kernels/waveform/soft_grid.h"

namespace gr::gabor
{

/// Estimates one antenna's channel again within the turbo loop, with every data cell as
/// one more, uncertain, pilot.
class channel_refit
{
public:
    using sptr = std::shared_ptr<channel_refit>;

    virtual ~channel_refit() = default;

    /// `channel` holds the old estimate and receives the new one. Returns the error
    /// variance that the equalizer is to add to the noise.
    virtual float refit(grid_view<const sample> grid, const soft_grid& sent,
                        const disturbance& noise, grid_view<sample> channel) = 0;
};

} // namespace gr::gabor
