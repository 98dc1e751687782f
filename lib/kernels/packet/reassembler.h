// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_decoder.h"
#include "kernels/base/counters.h"

#include <limits>
#include <vector>

namespace gr::gabor
{

/// Joins the fragments of air format 1 into packets. Times are in bursts, of the shortest
/// length.
///
/// That format names no sender and has no checksum over a whole packet, so two packets
/// with the same number, length and MCS differ only in when they are heard. Whatever
/// could belong to two is dropped.
class reassembler
{
public:
    /// Takes a fragment whose CRC held. Returns whether packet() is now whole.
    bool add(const decoded_frame& frame, double time);
    const std::vector<uint8_t>& packet() const { return d_packet; }

    /// From these on, a pause between two fragments may hide another sender's.
    void heard_broken_frame(double time);
    void heard_other_sender(double time);
    /// A new stream begins, so no packet goes on.
    void reset();

    /// Good fragments that became part of no packet.
    counter dropped_fragments{0};

private:
    struct partial {
        frame_header last; ///< of its latest fragment
        double time;       ///< likewise
        std::vector<uint8_t> bytes;
        int next = 0;           ///< the fragment that its sender would send now
        size_t fragments = 0;   ///< in `bytes`
        size_t heard_since = 0; ///< good frames of other packets
        bool broken = false;    ///< `bytes` is given up
        double contested_until = -std::numeric_limits<double>::infinity();

        /// The time since the latest fragment that good frames do not account for.
        double pause(double now) const { return now - time - 1 - double(heard_since); }
        bool repeats(const frame_header& header,
                     const std::vector<uint8_t>& fragment) const;
    };

    partial& find(const frame_header& header, double time);
    void check_order(partial& packet, const frame_header& header, double time);
    void give_up(partial& packet);

    std::vector<partial> d_partials;
    std::vector<uint8_t> d_packet;
    double d_wary_until = -std::numeric_limits<double>::infinity();
};

} // namespace gr::gabor
