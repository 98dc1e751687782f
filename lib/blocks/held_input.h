// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gabor/stage.h>

namespace gr::gabor
{

/// GNU Radio ends a block without outputs as soon as one of its inputs has ended and is
/// empty. A block that still has work to do then leaves the last item that it has read in
/// the buffer. (A history would do the same, but unlock() then swallows as many items.)
class held_input
{
public:
    /// Items at the start of the buffer that have been read already.
    int held() const { return d_held; }
    const sample* unread(const void* buffer) const
    {
        return static_cast<const sample*>(buffer) + d_held;
    }
    /// How many items to consume once `count` more have been read.
    int after_reading(size_t count)
    {
        const int read = d_held + int(count);
        d_held = read > 0;
        return read - d_held;
    }

private:
    int d_held = 0;
};

} // namespace gr::gabor
