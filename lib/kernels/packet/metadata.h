// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_receiver.h"
#include "kernels/sync/synchronizer.h"

#include <variant>

namespace gr::gabor
{

/// What the receiver tells about a frame, under the names of docs/blocks.md. Stream tags,
/// PDUs and the array interface all take it from here. NaN is a figure that is unknown.
class metadata
{
public:
    using figure = std::variant<int64_t, double, std::string, std::vector<float>>;

    /// `origin` is the synchronizer's index of the sample that is to count as the first.
    metadata& add(const burst_report& burst, int64_t origin = 0);
    metadata& add(const channel_report& channel);
    metadata& add(const link_quality& quality);
    metadata& add(const decoded_frame& frame);

    std::vector<std::pair<const char*, figure>> entries;
};

} // namespace gr::gabor
