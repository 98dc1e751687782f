// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <boost/container/static_vector.hpp>

#include <cstddef>
#include <cstdint>
#include <optional>

namespace gr::gabor
{

inline constexpr size_t longest_packet = 65535;

/// What every frame says about itself. See docs/air-format.md.
struct frame_header {
    uint8_t version = 1;
    uint8_t mcs = 0;
    uint16_t length = 0;   ///< of the whole packet, in bytes
    uint16_t sequence = 0; ///< of the packet
    uint16_t fragment = 0; ///< which of the packet's frames this is

    uint16_t station = 0; ///< of the sender; air format 1 has none

    bool operator==(const frame_header& other) const
    {
        return sequence == other.sequence && fragment == other.fragment &&
               station == other.station && length == other.length && mcs == other.mcs &&
               version == other.version;
    }

    bool is_same_packet(frame_header other) const
    {
        other.fragment = fragment;
        return *this == other;
    }

    /// The fields and their CRC-16.
    using bytes = boost::container::static_vector<uint8_t, 11>;
    static size_t packed_size(int air_format) { return air_format == 1 ? 9 : 11; }

    bytes pack(int air_format) const;
    /// Empty if the CRC fails. The fields are not checked.
    static std::optional<frame_header> unpack(const bytes& packed, int air_format);
};

} // namespace gr::gabor
