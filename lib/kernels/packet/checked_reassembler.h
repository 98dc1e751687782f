// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_decoder.h"
#include "kernels/base/counters.h"

#include <map>

namespace gr::gabor
{

/// Joins the fragments of air format 2 into packets. Each names its station and its
/// packet, and a packet of several fragments ends in a checksum, so no guess is needed.
class checked_reassembler
{
public:
    /// Past this many unfinished packets, the one that has waited longest is dropped.
    /// They take 16 MB at the very most.
    static constexpr size_t most_partials = 256;

    /// Takes a fragment whose CRC held. Returns whether packet() is now whole.
    bool add(const decoded_frame& frame);
    const std::vector<uint8_t>& packet() const { return d_packet; }

    /// A new stream begins, so no packet goes on.
    void reset();

    /// Good fragments that became part of no packet.
    counter dropped_fragments{0};

private:
    struct partial {
        frame_header last; ///< of its latest fragment
        std::vector<std::vector<uint8_t>> fragments;
        uint64_t last_heard = 0; ///< in fragments of all packets
    };
    using station_and_sequence = std::pair<uint16_t, uint16_t>;

    bool join(const partial& whole);
    void make_room();

    std::map<station_and_sequence, partial> d_partials;
    std::vector<uint8_t> d_packet;
    uint64_t d_heard = 0;
};

} // namespace gr::gabor
