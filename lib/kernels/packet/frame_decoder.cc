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
    d_frame.status = read(symbols, nullptr, 0);
    return d_frame;
}

const decoded_frame& frame_decoder::decode(symbol_detector& source, int most_passes)
{
    d_frame.status = read(source.symbols(), &source, most_passes);
    return d_frame;
}

frame_status frame_decoder::read(const soft_symbols& symbols, symbol_detector* source,
                                 int most_passes)
{
    require(symbols.values.size() == d_codec.symbols, "the number of symbols is wrong");
    d_frame.passes = 0;
    d_frame.bytes.clear();

    const auto header = d_codec.decode_header(symbols);
    if (!header)
        return frame_status::header_error;
    d_frame.header = *header;
    if (d_codec.fragment_size(*header) == 0)
        return frame_status::invalid_header;
    d_frame.is_last =
        (header->fragment + 1) * d_codec.capacity(header->mcs) >= header->length;

    while (!d_codec.decode_payload(symbols, *header, d_frame.bytes)) {
        if (d_frame.passes >= most_passes)
            return frame_status::crc_error;
        d_codec.posterior(symbols, *header, d_posterior);
        source->refine(d_posterior); // this updates `symbols`
        ++d_frame.passes;
    }
    return frame_status::fragment;
}

} // namespace gr::gabor
