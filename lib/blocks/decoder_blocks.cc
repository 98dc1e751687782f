// SPDX-License-Identifier: GPL-3.0-or-later
#include "decoder_blocks.h"

#include "estimator_block.h"

namespace gr::gabor
{
namespace
{
constexpr float untagged_variance = 0.1f;
}

decoding_block::decoding_block(const std::string& name, size_t frame_values)
    : frame_block(name, {{frame_values}}, {})
{
    message_port_register_out(keys().pdus);
    message_port_register_out(keys().failed);
}

bool decoding_block::has_listener(const pmt::pmt_t& port)
{
    return !pmt::is_null(message_subscribers(port));
}

pmt::pmt_t decoding_block::metadata(const frame_tags& tags)
{
    pmt::pmt_t meta = pmt::make_dict();
    for (const auto& [key, value] : tags.entries)
        if (key != keys().frame_start && key != keys().symbol_variance)
            meta = pmt::dcons(pmt::cons(key, value), meta);
    return meta;
}

void decoding_block::publish(frame_status status, const packet_decoder& decoder,
                             frame_tags& tags)
{
    const bool good = status == frame_status::packet;
    if (!good && !(status == frame_status::crc_error && has_listener(keys().failed)))
        return;
    const frame_header& header = decoder.header();
    tags.set(keys().sequence, pmt::from_long(header.sequence));
    tags.set(keys().fragment, pmt::from_long(header.fragment));
    tags.set(keys().mcs, pmt::intern(mcs_name(header.mcs)));
    tags.set(keys().iterations, pmt::from_long(decoder.passes()));
    const std::vector<uint8_t>& bytes = good ? decoder.packet() : decoder.fragment();
    message_port_pub(good ? keys().pdus : keys().failed,
                     pmt::cons(metadata(tags), pmt::init_u8vector(bytes.size(), bytes)));
}

decoder_block::decoder_block(size_t data_symbols)
    : decoding_block("frame_decoder", data_symbols), d_kernel(data_symbols),
      d_symbols(data_symbols)
{
}

bool decoder_block::process(frame_tags& tags)
{
    std::copy_n(in(0), d_symbols.values.size(), d_symbols.values.begin());
    size_t runs = 0;
    const pmt::pmt_t tag = tags.find(keys().symbol_variance);
    const float* variances =
        tag && pmt::is_f32vector(tag) ? pmt::f32vector_elements(tag, runs) : nullptr;
    if (runs > 0 && d_symbols.values.size() % runs == 0)
        d_symbols.set_variances(variances, runs);
    else
        d_symbols.set_variances(&untagged_variance, 1);
    publish(d_kernel.decode(d_symbols), d_kernel, tags);
    return true;
}

receiver_block::receiver_block(std::shared_ptr<frame_receiver> kernel,
                               size_t monitor_interval)
    : decoding_block("frame_receiver", kernel->frame_samples()),
      d_kernel(std::move(kernel)), d_monitor_interval(monitor_interval)
{
    require(monitor_interval > 0, "monitor_interval must be at least 1");
    message_port_register_out(keys().channel);
    message_port_register_out(keys().symbols);
}

void receiver_block::show(const pmt::pmt_t& port, const frame_tags& tags,
                          const sample* values, size_t count)
{
    if (has_listener(port))
        message_port_pub(port,
                         pmt::cons(metadata(tags), pmt::init_c32vector(count, values)));
}

bool receiver_block::process(frame_tags& tags)
{
    const frame_status status = d_kernel->receive(in(0));
    tag_report(tags, d_kernel->report());
    tags.set(keys().snr_db, d_kernel->snr_db());
    tags.set(keys().sinr_db, d_kernel->sinr_db());
    publish(status, d_kernel->decoder(), tags);
    if (d_frames++ % d_monitor_interval == 0) {
        show(keys().channel, tags, d_kernel->channel().data(),
             d_kernel->channel().size());
        show(keys().symbols, tags, d_kernel->symbols().data(),
             d_kernel->symbols().size());
    }
    return true;
}

} // namespace gr::gabor
