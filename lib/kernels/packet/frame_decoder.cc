// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_decoder.h"

namespace gr::gabor
{

frame_decoder::frame_decoder(size_t data_symbols)
    : d_codec(data_symbols), d_posterior(data_symbols)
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

const decoded_frame& frame_decoder::iterate(symbol_detector& source, int most_passes)
{
    for (; d_frame.status == frame_status::crc_error && d_frame.passes < most_passes;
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
    d_frame.is_last =
        (header->fragment + 1) * d_codec.capacity(header->mcs) >= header->length;

    return read_payload(symbols);
}

frame_status frame_decoder::read_payload(const soft_symbols& symbols)
{
    return d_codec.decode_payload(symbols, d_frame.header, d_frame.bytes)
               ? frame_status::fragment
               : frame_status::crc_error;
}

} // namespace gr::gabor
