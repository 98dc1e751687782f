// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_decoder.h"

namespace gr::gabor
{

frame_decoder::frame_decoder(packet_layout layout, size_t length_class,
                             std::optional<uint16_t> ignored)
    : d_codec(std::move(layout), length_class), d_ignored(ignored),
      d_posterior(d_codec.symbols)
{
}

const decoded_frame& frame_decoder::decode(const soft_symbols& symbols)
{
    require(symbols.values.size() == d_codec.symbols, "the number of symbols is wrong");
    d_frame.passes = 0;
    d_frame.bytes.clear();
    d_frame.status = read(symbols);
    return d_frame;
}

const decoded_frame& frame_decoder::iterate(symbol_detector& source, int spent,
                                            const pass_allowance& may_have)
{
    for (d_frame.passes = spent;
         d_frame.status == frame_status::crc_error && may_have(d_frame.passes + 1);
         ++d_frame.passes) {
        d_codec.posterior(source.symbols(), d_frame.header, d_posterior);
        source.refine(d_posterior);
        d_frame.status = read_payload(source.symbols());
    }
    return d_frame;
}

frame_status frame_decoder::read(const soft_symbols& symbols)
{
    const auto header = d_codec.decode_header(symbols);
    if (!header)
        return frame_status::header_error;
    d_frame.header = *header;
    if (d_codec.fragment_size(*header) == 0)
        return frame_status::invalid_header;
    if (header->station == d_ignored)
        return frame_status::ignored;
    d_frame.packet_bytes = d_codec.layout.sent_bytes(*header);
    d_frame.is_last = header->fragment + 1u == d_codec.layout.fragments(*header);
    return read_payload(symbols);
}

frame_status frame_decoder::read_payload(const soft_symbols& symbols)
{
    const frame_header& header = d_frame.header;
    if (d_codec.decode_payload(symbols, header, d_frame.bytes))
        return frame_status::fragment;
    // A broken frame's bytes are for the user, who knows nothing of the packet's
    // checksum.
    const size_t before = std::min<size_t>(
        header.fragment * d_codec.layout.capacity(header.mcs), header.length);
    d_frame.bytes.resize(std::min(d_frame.bytes.size(), header.length - before));
    return frame_status::crc_error;
}

} // namespace gr::gabor
