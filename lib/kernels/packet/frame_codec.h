// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "checksum.h"
#include "kernels/base/selection.h"
#include "kernels/coding/bit_codec.h"
#include "kernels/coding/list_viterbi.h"
#include "packet_layout.h"

namespace gr::gabor
{

/// Puts a header and one fragment of a packet on a frame's data symbols, and reads them.
class frame_codec
{
public:
    explicit frame_codec(packet_layout packets, size_t length_class = 0);

    /// The layout's, or 0 if this frame is too short for it.
    size_t fragment_size(const frame_header& header) const;

    /// `fragment` holds fragment_size(header) bytes.
    void encode(const frame_header& header, const uint8_t* fragment, sample* out);

    /// It begins a new frame. The payload may then be decoded again and again.
    std::optional<frame_header> decode_header(const soft_symbols& in);
    /// After decode_header() has failed: the likeliest of so many headers whose CRC
    /// holds, and whose fields suit this frame.
    std::optional<frame_header> list_decode_header(size_t list_size);
    /// Likewise: writes what the header's code says about its symbols, and leaves the
    /// others.
    void unread_header_posterior(soft_symbols& out);

    /// Returns whether the CRC holds; `fragment` gets the bytes either way.
    bool decode_payload(const soft_symbols& in, const frame_header& header,
                        std::vector<uint8_t>& fragment);
    /// The same from the LLRs of all symbols, in the payload's constellation.
    bool decode_payload(const int16_t* llrs, const frame_header& header,
                        std::vector<uint8_t>& fragment);

    /// After decode_payload(): what the header and the payload's code say about each
    /// symbol.
    void posterior(const soft_symbols& in, const frame_header& header, soft_symbols& out);

    bit_codec& payload_codec(int mcs);
    const std::vector<int>& header_places() const { return d_header_places.places(); }
    /// Writes the header's symbols to those places, and leaves the others.
    void encode_header(const frame_header& header, sample* frame);

    const packet_layout layout;
    const size_t symbols;

private:
    size_t message_bits(const frame_header& header) const
    {
        return 8 * (fragment_size(header) + checksum::size);
    }
    std::optional<frame_header> take_header() const;

    bool take_fragment(const frame_header& header, std::vector<uint8_t>& fragment) const;
    std::array<uint8_t, checksum::size> crc(const frame_header& header,
                                            const uint8_t* fragment) const;

    const size_t d_length_class;
    bit_codec d_header_codec;
    std::array<std::unique_ptr<bit_codec>, mcs_count> d_payload_codecs; ///< on first use
    const selection d_header_places;
    list_viterbi d_header_list;
    soft_symbols d_header;
    std::vector<uint8_t> d_bits;
};

} // namespace gr::gabor
