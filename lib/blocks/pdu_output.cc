// SPDX-License-Identifier: GPL-3.0-or-later
#include "pdu_output.h"

namespace gr::gabor
{
namespace
{

bool has_listener(gr::basic_block& block, const pmt::pmt_t& port)
{
    return !pmt::is_null(block.message_subscribers(port));
}

pmt::pmt_t as_dict(const frame_tags& tags)
{
    pmt::pmt_t meta = pmt::make_dict();
    for (const auto& [key, value] : tags.entries)
        if (key != keys().frame_start && key != keys().symbol_variance)
            meta = pmt::dcons(pmt::cons(key, value), meta);
    return meta;
}

} // namespace

void publish_packet(gr::basic_block& block, frame_status status,
                    const std::vector<uint8_t>& bytes, const frame_tags& tags)
{
    const bool good = status == frame_status::packet;
    if (!good &&
        !(status == frame_status::crc_error && has_listener(block, keys().failed)))
        return;
    block.message_port_pub(
        good ? keys().pdus : keys().failed,
        pmt::cons(as_dict(tags), pmt::init_u8vector(bytes.size(), bytes)));
}

void publish_values(gr::basic_block& block, const pmt::pmt_t& port,
                    const frame_tags& tags, const sample* values, size_t count)
{
    if (has_listener(block, port))
        block.message_port_pub(
            port, pmt::cons(as_dict(tags), pmt::init_c32vector(count, values)));
}

} // namespace gr::gabor
