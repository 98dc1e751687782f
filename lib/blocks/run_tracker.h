// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

namespace gr::gabor
{

/// GNU Radio calls start() for a new run, and again after every unlock(). Either way it
/// has emptied the buffers and counts items from zero, but only a new run gets a new
/// block_detail.
class run_tracker
{
public:
    /// Call it once in each start().
    bool is_new_run(const gr::block& block)
    {
        const bool is_new = d_detail.lock() != block.detail();
        d_detail = block.detail();
        return is_new;
    }

private:
    std::weak_ptr<gr::block_detail> d_detail;
};

} // namespace gr::gabor
