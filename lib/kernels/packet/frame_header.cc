// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_header.h"

#include <boost/crc.hpp>

namespace gr::gabor
{

frame_header::bytes frame_header::pack(int air_format) const
{
    bytes packed{uint8_t(version << 5 | mcs)};
    const auto put = [&](uint16_t word) {
        packed.push_back(uint8_t(word >> 8));
        packed.push_back(uint8_t(word));
    };
    put(length);
    put(sequence);
    put(fragment);
    if (air_format > 1)
        put(station);
    boost::crc_optimal<16, 0x1021, 0xFFFF, 0, false, false> crc;
    crc.process_bytes(packed.data(), packed.size());
    put(uint16_t(crc.checksum()));
    return packed;
}

std::optional<frame_header> frame_header::unpack(const bytes& packed, int air_format)
{
    const auto word = [&](size_t at) {
        return uint16_t(packed[at] << 8 | packed[at + 1]);
    };
    const frame_header header{uint8_t(packed[0] >> 5),
                              uint8_t(packed[0] & 31),
                              word(1),
                              word(3),
                              word(5),
                              air_format > 1 ? word(7) : uint16_t(0)};
    if (header.pack(air_format) != packed)
        return {};
    return header;
}

} // namespace gr::gabor
