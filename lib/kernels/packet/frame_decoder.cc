// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_decoder.h"

namespace gr::gabor
{

frame_decoder::frame_decoder(packet_layout layout, size_t length_class,
                             const tuning& tuned)
    : d_param{tuned.of("frame_decoder")}, d_headerless{tuned.of("headerless_decoder")},
      d_codec(std::move(layout), length_class)
{
}

const decoded_frame& frame_decoder::read(const soft_symbols& symbols)
{
    require(symbols.values.size() == d_codec.symbols, "the number of symbols is wrong");
    d_frame.passes = 0;
    return take_header(d_codec.decode_header(symbols), symbols);
}

const decoded_frame& frame_decoder::read_from_list(const soft_symbols& symbols)
{
    return d_frame.status == frame_status::header_error
               ? take_header(d_codec.list_decode_header(d_param.header_list), symbols)
               : d_frame;
}

const decoded_frame& frame_decoder::iterate_for_header(symbol_detector& source,
                                                       const pass_allowance& may_have)
{
    const bool has_room =
        d_codec.layout.capacity(0, d_codec.layout.data_symbols.size() - 1) > 0;
    if (d_frame.status != frame_status::header_error || !has_room ||
        !headerless_decoder::is_promising(source.symbols(), d_headerless) ||
        !may_have(d_frame, 1))
        return d_frame;
    headerless_decoder decoder(d_codec, d_param.header_list);
    decoder.start(source.symbols());
    d_frame.passes = run_turbo_loop(source, decoder, [&](int passes) {
        return decoder.header || !may_have(d_frame, passes + 1);
    });
    return take_header(decoder.header, source.symbols());
}

const decoded_frame& frame_decoder::add_copies(const soft_symbols& symbols,
                                               const std::vector<int16_t>& copies)
{
    bit_codec& payload = d_codec.payload_codec(d_frame.header.mcs);
    payload.reset();
    payload.add_copies(copies);
    decode(symbols);
    return d_frame;
}

const decoded_frame& frame_decoder::take_header(const std::optional<frame_header>& header,
                                                const soft_symbols& symbols)
{
    d_frame.bytes.clear();
    d_frame.header = header.value_or(frame_header());
    if (!header) {
        d_frame.status = frame_status::header_error;
    } else if (d_codec.fragment_size(*header) == 0) {
        d_frame.status = frame_status::invalid_header;
    } else if (header->station == ignored) {
        d_frame.status = frame_status::ignored;
    } else {
        d_frame.packet_bytes = d_codec.layout.sent_bytes(*header);
        d_frame.is_last = header->fragment + 1u == d_codec.layout.fragments(*header);
        decode(symbols);
    }
    return d_frame;
}

const decoded_frame& frame_decoder::iterate(symbol_detector& source, int spent,
                                            const pass_allowance& may_have)
{
    d_frame.passes = spent + run_turbo_loop(source, *this, [&](int passes) {
                         return d_frame.status != frame_status::crc_error ||
                                !may_have(d_frame, spent + passes + 1);
                     });
    return d_frame;
}

float frame_decoder::bits_per_symbol() const
{
    const size_t payload_symbols = d_codec.symbols - d_codec.layout.header_symbols;
    return d_frame.has_header()
               ? float(8 * d_codec.fragment_size(d_frame.header)) / float(payload_symbols)
               : 1.0f / 3;
}

void frame_decoder::decode(const soft_symbols& equalized)
{
    const frame_header& header = d_frame.header;
    if (d_codec.decode_payload(equalized, header, d_frame.bytes)) {
        d_frame.status = frame_status::fragment;
        return;
    }
    // A broken frame's bytes are for the user, who knows nothing of the packet's
    // checksum.
    const size_t before = std::min<size_t>(
        header.fragment * d_codec.layout.capacity(header.mcs), header.length);
    d_frame.bytes.resize(std::min(d_frame.bytes.size(), header.length - before));
    d_frame.status = frame_status::crc_error;
}

void frame_decoder::posterior(const soft_symbols& equalized, soft_symbols& out)
{
    d_codec.posterior(equalized, d_frame.header, out);
}

} // namespace gr::gabor
