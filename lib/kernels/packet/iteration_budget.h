// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/require.h"

namespace gr::gabor
{

/// A frame that fails gets up to `iterations` more passes, but all frames together get
/// `per_frame` passes a frame on average. Passes are counted, not timed, so a recording
/// always decodes the same way.
class iteration_budget
{
public:
    iteration_budget(int most_passes, double per_frame)
        : iterations(most_passes), d_per_frame(per_frame),
          d_most_credit(double(saved_frames) * iterations)
    {
        require(iterations >= 0 && per_frame >= 0,
                "iterations and budget must not be negative");
        reset();
    }

    void reset() { d_credit = std::min(d_most_credit, head_start * d_per_frame); }

    /// The passes that the next frame may have, if it is to leave so many for others.
    int grant(int reserve = 0)
    {
        d_credit = std::min(d_credit + d_per_frame, d_most_credit);
        return std::clamp(int(d_credit) - reserve, 0, iterations);
    }
    void spend(int passes) { d_credit = std::max(d_credit - passes, 0.0); }
    bool has_any() const { return iterations > 0 && d_per_frame > 0; }

    const int iterations;

private:
    static constexpr int saved_frames = 4; // this many bad ones in a row get all passes

    static constexpr int head_start = 16; // frames' worth of passes to begin with
    const double d_per_frame, d_most_credit;
    double d_credit = 0;
};

} // namespace gr::gabor
