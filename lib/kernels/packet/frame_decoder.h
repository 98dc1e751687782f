// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_codec.h"
#include "kernels/equalization/turbo_loop.h"

#include <functional>

namespace gr::gabor
{

/// A frame whose CRC holds is a fragment; only the packet assembler says `packet` or
/// `duplicate`.
enum class frame_status : uint8_t {
    header_error,
    invalid_header,
    crc_error,
    fragment,
    packet,
    ignored,
    duplicate
};

struct decoded_frame {
    frame_status status = frame_status::header_error;
    frame_header header;        ///< if has_header()
    std::vector<uint8_t> bytes; ///< likewise, and right only if the CRC held
    size_t packet_bytes = 0;    ///< of all its packet's fragments together
    bool is_last = false;       ///< of them
    int passes = 0;             ///< of the detector, after its first

    bool has_header() const { return status >= frame_status::crc_error; }
};

/// Whether a frame may have so many passes after its first.
using pass_allowance = std::function<bool(int passes)>;

/// From one frame's data symbols to its header and bytes. It remembers no other frame.
class frame_decoder : soft_decoder
{
public:
    explicit frame_decoder(packet_layout layout, size_t length_class = 0);

    /// Header and payload from a first pass. The result lasts until the next call.
    const decoded_frame& read(const soft_symbols& symbols);
    /// Runs the turbo loop on the frame just read from `source`, while its CRC fails. The
    /// frame has had `spent` passes already.
    const decoded_frame& iterate(symbol_detector& source, int spent,
                                 const pass_allowance& may_have);

    size_t symbols() const { return d_codec.symbols; }

    /// Of this station's frames, it reads the header alone.
    std::optional<uint16_t> ignored;

private:
    void decode(const soft_symbols& equalized) override;
    void posterior(const soft_symbols& equalized, soft_symbols& out) override;

    frame_codec d_codec;

    decoded_frame d_frame;
};

} // namespace gr::gabor
