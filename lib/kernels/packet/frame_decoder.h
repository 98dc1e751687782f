// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_codec.h"
#include "kernels/equalization/symbol_detector.h"

namespace gr::gabor
{

/// A frame whose CRC holds is a fragment; only the packet assembler says `packet`.
enum class frame_status : uint8_t {
    header_error,
    invalid_header,
    crc_error,
    fragment,
    packet
};

struct decoded_frame {
    frame_status status = frame_status::header_error;
    frame_header header;        ///< if has_header()
    std::vector<uint8_t> bytes; ///< likewise, and right only if the CRC held
    bool is_last = false;       ///< of its packet
    int passes = 0;             ///< of the detector, after its first

    bool has_header() const { return status >= frame_status::crc_error; }
};

/// From one frame's data symbols to its header and bytes. It remembers no other frame.
class frame_decoder
{
public:
    explicit frame_decoder(size_t data_symbols);

    /// The result lasts until the next call.
    const decoded_frame& decode(const soft_symbols& symbols);
    /// Goes on with the symbols just decoded, which came from `source`: while the CRC
    /// fails, it runs up to `most_passes` more passes.
    const decoded_frame& iterate(symbol_detector& source, int most_passes);

    size_t symbols() const { return d_codec.symbols; }

private:
    frame_status read(const soft_symbols& symbols);
    frame_status read_payload(const soft_symbols& symbols);

    frame_codec d_codec;
    soft_symbols d_posterior;
    decoded_frame d_frame;
};

} // namespace gr::gabor
