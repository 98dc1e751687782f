// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_header.h"
#include "kernels/base/counters.h"

#include <vector>

namespace gr::gabor
{

/// Joins fragments into packets. They are sent in order, so it holds one packet at most.
class reassembler
{
public:
    reassembler() { d_packet.reserve(longest_packet); }

    /// Takes a fragment whose CRC held. Returns whether packet() is now whole.
    bool add(const frame_header& header, const std::vector<uint8_t>& fragment);
    const std::vector<uint8_t>& packet() const { return d_packet; }

    counter packets{0};
    /// Packets that gaps in the sequence numbers show to be missing.
    counter lost_packets{0};

private:
    void count_packet(uint16_t sequence);

    std::vector<uint8_t> d_packet;
    std::optional<frame_header> d_previous; ///< of the packet being joined
    uint16_t d_next_sequence = 0;
};

} // namespace gr::gabor
