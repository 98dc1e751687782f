// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_codec.h"

#include <atomic>

namespace gr::gabor
{

/// How a packet is sent so that a receiver can combine its copies.
struct repetition {
    size_t copies = 1;
    /// The number under which it was sent before. By default it gets the next one.
    std::optional<uint16_t> sequence = {};
};

/// Cuts packets into fragments, numbers them, and encodes one frame at a time.
class packet_encoder
{
public:
    struct frame {
        frame_header header;
        size_t fragments;                       ///< of its packet
        size_t length_class, last_length_class; ///< its own, and its last fragment's
    };

    explicit packet_encoder(const packet_layout& layout, uint16_t first_station = 0);

    const packet_layout& layout() const { return d_codecs.front().layout; }
    /// Throws unless frames of this size can carry such a packet.
    void check(size_t bytes, int mcs) const;

    /// Writes the packet's next frame. Pass the same packet until between_packets().
    frame encode_next(const uint8_t* packet, size_t bytes, int mcs, sample* out,
                      const repetition& again = {});
    /// The packet under way begins again, with the same number.
    void reset()
    {
        d_fragment = 0;
        d_copy = 0;
    }
    bool between_packets() const { return d_fragment == 0 && d_copy == 0; }

    /// Any thread may set it. A packet that is under way keeps its own.
    std::atomic<uint16_t> station;

private:
    std::vector<frame_codec> d_codecs; ///< for each length
    std::vector<uint8_t> d_sent;       ///< the packet under way
    uint16_t d_station = 0, d_sequence = 0, d_fragment = 0;
    size_t d_copy = 0;
};

} // namespace gr::gabor
