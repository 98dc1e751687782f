// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_encoder.h"

#include "kernels/base/require.h"

namespace gr::gabor
{

packet_encoder::packet_encoder(const packet_layout& layout, uint16_t first_station)
    : station(first_station)
{
    for (size_t length_class = 0; length_class < layout.data_symbols.size();
         ++length_class)
        d_codecs.emplace_back(layout, length_class);
}

void packet_encoder::check(size_t bytes, int mcs) const
{
    require(bytes > 0 && bytes <= longest_packet, "a PDU must hold 1 to 65535 bytes");
    require(mcs >= 0 && mcs < mcs_count, "the MCS is unknown");
    require(layout().capacity(mcs) > 0, "the frame is too small for the MCS");
}

packet_encoder::frame packet_encoder::encode_next(const uint8_t* packet, size_t bytes,
                                                  int mcs, sample* out,
                                                  const repetition& again)
{
    check(bytes, mcs);
    if (between_packets())
        d_station = station;
    const frame_header header{
        uint8_t(layout().air_format),        uint8_t(mcs), uint16_t(bytes),
        again.sequence.value_or(d_sequence), d_fragment,   d_station};
    if (between_packets()) {
        d_sent.assign(packet, packet + bytes);
        if (layout().sent_bytes(header) > bytes)
            for (const uint8_t byte : checksum().add(packet, bytes).bytes())
                d_sent.push_back(byte);
    }
    frame_header last = header;
    last.fragment = uint16_t(layout().fragments(header) - 1);
    const frame next{header, last.fragment + 1u, layout().length_class(header),
                     layout().length_class(last)};

    d_codecs[next.length_class].encode(header,
                                       &d_sent[d_fragment * layout().capacity(mcs)], out);
    if (d_fragment++ == last.fragment) {
        d_fragment = 0;
        if (++d_copy >= again.copies) {
            d_copy = 0;
            d_sequence += !again.sequence;
        }
    }
    return next;
}

} // namespace gr::gabor
