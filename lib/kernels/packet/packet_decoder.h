// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_codec.h"
#include "kernels/equalization/symbol_detector.h"
#include "reassembler.h"

namespace gr::gabor
{

enum class frame_status { header_error, invalid_header, crc_error, fragment, packet };

/// From a frame's data symbols to packets, counting what goes wrong.
class packet_decoder
{
public:
    explicit packet_decoder(size_t data_symbols);

    frame_status decode(const soft_symbols& symbols);
    /// While the CRC fails, runs up to `most_passes` more passes of the detector.
    frame_status decode(symbol_detector& source, int most_passes);

    /// These describe the last frame, as far as its status allows.
    const frame_header& header() const { return d_header; }
    const std::vector<uint8_t>& fragment() const { return d_fragment; }
    const std::vector<uint8_t>& packet() const { return d_reassembler.packet(); }
    int passes() const { return d_passes; }

    size_t symbols() const { return d_codec.symbols; }
    statistics counts() const;

private:
    frame_status decode(const soft_symbols& symbols, symbol_detector* source,
                        int most_passes);

    frame_codec d_codec;
    reassembler d_reassembler;
    frame_header d_header;
    std::vector<uint8_t> d_fragment;
    soft_symbols d_posterior;
    int d_passes = 0;
    counter d_frames{0}, d_header_errors{0}, d_invalid_headers{0}, d_crc_errors{0},
        d_iterations{0};
};

} // namespace gr::gabor
