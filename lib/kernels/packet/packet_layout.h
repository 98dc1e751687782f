// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_header.h"
#include "kernels/coding/mcs.h"

#include <vector>

namespace gr::gabor
{

/// How an air format cuts packets into fragments, and which frame takes each.
///
/// Frames come in one length or several. A `length_class` counts them from the longest,
/// 0.
class packet_layout
{
public:
    /// `symbols` has the data symbols of each length.
    packet_layout(int version, std::vector<size_t> symbols,
                  std::optional<size_t> header = {});

    /// The fewest that an air format's header takes, and the usual number.
    static size_t least_header_symbols(int version) { return version == 1 ? 216 : 224; }

    /// What an MCS means in this air format.
    scheme payload_scheme(int mcs) const;
    /// Payload bytes in one frame. It is 0 where the frame is too small for the MCS.
    size_t capacity(int mcs, size_t length_class = 0) const
    {
        return d_capacity.at(length_class).at(mcs);
    }

    /// The packet's bytes, with the checksum that air format 2 adds to one that is cut.
    size_t sent_bytes(const frame_header& header) const;
    size_t fragments(const frame_header& header) const;
    /// The bytes that this header's frame carries, or 0 if its fields are impossible.
    size_t fragment_size(const frame_header& header) const;
    /// Of the shortest frame that holds them.
    size_t length_class(const frame_header& header) const;

    const int air_format;
    const size_t header_symbols;
    const std::vector<size_t> data_symbols;

private:
    std::vector<std::array<size_t, mcs_count>> d_capacity;
};

} // namespace gr::gabor
