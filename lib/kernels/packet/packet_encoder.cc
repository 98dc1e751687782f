// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_encoder.h"

#include "kernels/base/require.h"

namespace gr::gabor
{

void packet_encoder::check(size_t bytes, int mcs) const
{
    require(bytes > 0 && bytes <= longest_packet, "a PDU must hold 1 to 65535 bytes");
    require(mcs >= 0 && mcs < mcs_count, "the MCS is unknown");
    require(d_codec.capacity(mcs) > 0, "the frame is too small for the MCS");
}

size_t packet_encoder::frames(size_t bytes, int mcs) const
{
    check(bytes, mcs);
    return (bytes - 1) / d_codec.capacity(mcs) + 1;
}

frame_header packet_encoder::encode_next(const uint8_t* packet, size_t bytes, int mcs,
                                         sample* out)
{
    const frame_header header{air_format_version, uint8_t(mcs), uint16_t(bytes),
                              d_sequence, d_fragment};
    const size_t count = frames(bytes, mcs);
    d_codec.encode(header, packet + d_fragment * d_codec.capacity(mcs), out);
    if (++d_fragment == count) {
        d_fragment = 0;
        ++d_sequence;
    }
    return header;
}

} // namespace gr::gabor
