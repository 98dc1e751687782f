// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gabor/stage.h>

namespace gr::gabor
{

/// A burst is silence, the preamble, one frame, perhaps a postamble, and silence again.
struct burst_layout {
    /// The preamble is this many copies of one segment, some of them negated.
    static constexpr size_t segments = 9;
    /// The sign of each segment times that of the next. They add up to zero, so that a
    /// tone or DC, which repeats without changing sign, cancels in the search.
    static constexpr int sign_changes[segments - 1] = {1, 1, -1, 1, -1, -1, -1, 1};

    size_t lead_in;
    std::vector<sample> preamble;  ///< of unit mean power
    std::vector<sample> postamble; ///< made alike, or empty
    size_t frame, tail;
    float frame_power; ///< mean power of a frame whose cells have unit energy
    double sample_rate;

    size_t segment() const { return preamble.size() / segments; }
    size_t samples() const
    {
        return lead_in + preamble.size() + frame + postamble.size() + tail;
    }
};

/// A frame in, a burst out, with the given RMS amplitude and I and Q limited to +-1.
stage::sptr make_burst_former(burst_layout layout, float rms);

} // namespace gr::gabor
