// SPDX-License-Identifier: GPL-3.0-or-later
#include "copy_memory.h"

#include <algorithm>
#include <cmath>

namespace gr::gabor
{

namespace
{

constexpr size_t remembered_frames = 128;

} // namespace

void copy_memory::store(const frame_header& header, double time_s,
                        std::vector<int16_t> llrs)
{
    const auto is_same = [&](const entry& old) { return old.header == header; };
    d_entries.erase(std::remove_if(d_entries.begin(), d_entries.end(), is_same),
                    d_entries.end());
    d_entries.push_front({header, time_s, std::move(llrs)});
    if (d_entries.size() > remembered_frames)
        d_entries.pop_back();
}

std::vector<int16_t> copy_memory::find(const frame_header& header, double time_s) const
{
    for (const entry& old : d_entries)
        if (old.header == header && !(std::abs(time_s - old.time_s) > longest_repeat_s))
            return old.llrs;
    return {};
}

} // namespace gr::gabor
