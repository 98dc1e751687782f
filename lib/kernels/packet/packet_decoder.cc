// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_decoder.h"

namespace gr::gabor
{

packet_decoder::packet_decoder(size_t data_symbols)
    : d_codec(data_symbols), d_posterior(data_symbols)
{
}

frame_status packet_decoder::decode(const soft_symbols& symbols)
{
    return decode(symbols, nullptr, 0);
}

frame_status packet_decoder::decode(symbol_detector& source, int most_passes)
{
    return decode(source.symbols(), &source, most_passes);
}

frame_status packet_decoder::decode(const soft_symbols& symbols, symbol_detector* source,
                                    int most_passes)
{
    require(symbols.values.size() == d_codec.symbols, "the number of symbols is wrong");
    ++d_frames;
    d_passes = 0;
    const auto header = d_codec.decode_header(symbols);
    if (!header) {
        ++d_header_errors;
        return frame_status::header_error;
    }
    d_header = *header;
    if (d_codec.fragment_size(d_header) == 0) {
        ++d_invalid_headers;
        return frame_status::invalid_header;
    }
    while (!d_codec.decode_payload(symbols, d_header, d_fragment)) {
        if (d_passes >= most_passes) {
            ++d_crc_errors;
            return frame_status::crc_error;
        }
        d_codec.posterior(symbols, d_header, d_posterior);
        source->refine(d_posterior); // this updates `symbols`
        ++d_passes;
        ++d_iterations;
    }
    return d_reassembler.add(d_header, d_fragment) ? frame_status::packet
                                                   : frame_status::fragment;
}

statistics packet_decoder::counts() const
{
    return {{"frames", d_frames},
            {"header_errors", d_header_errors},
            {"invalid_headers", d_invalid_headers},
            {"crc_errors", d_crc_errors},
            {"iterations", d_iterations},
            {"packets", d_reassembler.packets},
            {"lost_packets", d_reassembler.lost_packets}};
}

} // namespace gr::gabor
