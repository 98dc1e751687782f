// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_codec.h"

namespace gr::gabor
{

/// Cuts packets into fragments, numbers them, and encodes one frame at a time.
class packet_encoder
{
public:
    explicit packet_encoder(size_t data_symbols) : d_codec(data_symbols) {}

    /// Throws unless frames of this size can carry such a packet.
    void check(size_t bytes, int mcs) const;
    size_t frames(size_t bytes, int mcs) const;
    size_t symbols() const { return d_codec.symbols; }

    /// Writes the packet's next frame, and returns its header. Pass the same packet until
    /// between_packets().
    frame_header encode_next(const uint8_t* packet, size_t bytes, int mcs, sample* out);
    /// The packet under way begins again, with the same number.
    void rewind() { d_fragment = 0; }
    bool between_packets() const { return d_fragment == 0; }

private:
    frame_codec d_codec;
    uint16_t d_sequence = 0, d_fragment = 0;
};

} // namespace gr::gabor
