// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace gr::gabor
{

/// zlib's CRC-32, as it is sent.
class checksum
{
public:
    static constexpr size_t size = 4;

    checksum& add(const uint8_t* bytes, size_t count);

    std::array<uint8_t, size> bytes() const
    {
        const uint32_t sum = ~d_remainder;
        return {uint8_t(sum >> 24U), uint8_t(sum >> 16U), uint8_t(sum >> 8U),
                uint8_t(sum)};
    }

private:
    uint32_t d_remainder = UINT32_MAX;
};

} // namespace gr::gabor
