// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_header.h"
#include "kernels/coding/bit_codec.h"

namespace gr::gabor
{

/// Puts a header and one fragment of a packet on a frame's data symbols, and reads them.
class frame_codec
{
public:
    static constexpr size_t header_symbols = 216;

    explicit frame_codec(size_t data_symbols);

    /// Payload bytes in one frame. It is 0 where the frame is too small for the MCS.
    size_t capacity(int mcs) const { return d_capacity.at(mcs); }
    /// The bytes that this header's frame carries, or 0 if its fields are impossible.
    size_t fragment_size(const frame_header& header) const;

    /// `fragment` holds fragment_size(header) bytes.
    void encode(const frame_header& header, const uint8_t* fragment, sample* out);

    std::optional<frame_header> decode_header(const soft_symbols& in);
    /// Returns whether the CRC holds; `fragment` gets the bytes either way.
    bool decode_payload(const soft_symbols& in, const frame_header& header,
                        std::vector<uint8_t>& fragment);
    /// What the header and the payload's code together say about each symbol.
    void posterior(const soft_symbols& in, const frame_header& header, soft_symbols& out);

    const size_t symbols;

private:
    /// The header's symbols or the payload's.
    struct part {
        std::vector<std::pair<size_t, size_t>> runs; ///< first symbol, and length
        soft_symbols soft{0};

        template <class Copy>
        void for_runs(Copy copy) const;
        void take_from(const soft_symbols& frame);
        void put_in(sample* frame) const;
        void put_in(soft_symbols& frame) const;
    };

    bit_codec& payload_codec(int mcs);
    void encode_header(const frame_header& header);

    std::array<size_t, mcs_count> d_capacity;
    bit_codec d_header_codec;
    std::array<std::unique_ptr<bit_codec>, mcs_count> d_payload_codecs; ///< on first use
    part d_header, d_payload;
    soft_symbols d_posterior{0};
    std::vector<uint8_t> d_bits;
};

} // namespace gr::gabor
