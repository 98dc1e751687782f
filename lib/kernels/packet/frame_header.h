// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>

namespace gr::gabor
{

inline constexpr int air_format_version = 1;
inline constexpr size_t longest_packet = 65535;

/// What every frame says about itself. See docs/air-format.md.
struct frame_header {
    uint8_t version = air_format_version;
    uint8_t mcs = 0;
    uint16_t length = 0;   ///< of the whole packet, in bytes
    uint16_t sequence = 0; ///< of the packet
    uint16_t fragment = 0; ///< which of the packet's frames this is

    using bytes = std::array<uint8_t, 9>; ///< the fields and their CRC-16
    bytes pack() const;
    /// Empty if the CRC fails. The fields are not checked.
    static std::optional<frame_header> unpack(const bytes& packed);
};

} // namespace gr::gabor
