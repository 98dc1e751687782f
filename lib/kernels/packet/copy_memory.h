// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_header.h"

#include <deque>
#include <vector>

namespace gr::gabor
{

/// Frames with the same header that lie further apart than this are not copies of each
/// other.
inline constexpr double longest_repeat_s = 1;

/// The LLRs of the latest frames, for soft combining with later copies of them.
///
/// Those of frames that have decoded are kept too. A further copy then costs no passes,
/// and a packet can be completed from good fragments of several copies.
class copy_memory
{
public:
    /// A frame's LLRs hold those of the copies that were added to it, so they take their
    /// place.
    void store(const frame_header& header, double time_s, std::vector<int16_t> llrs);
    /// Empty if there are none.
    std::vector<int16_t> find(const frame_header& header, double time_s) const;
    void reset() { d_entries.clear(); }

private:
    struct entry {
        frame_header header;
        double time_s;
        std::vector<int16_t> llrs;
    };
    std::deque<entry> d_entries; ///< the latest first
};

} // namespace gr::gabor
