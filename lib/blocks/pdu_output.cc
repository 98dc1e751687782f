// SPDX-License-Identifier: GPL-3.0-or-later
#include "pdu_output.h"

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>

#include <boost/thread/thread.hpp>

#include <utility>

namespace gr::gabor
{
namespace
{

constexpr size_t most_waiting_packets = 4096;
constexpr size_t most_waiting_values = 1 << 20; // 8 MB

struct listener {
    gr::basic_block_sptr block;
    pmt::pmt_t port;

    size_t backlog() const { return block->nmsgs(port); }
    bool has_ended() const
    {
        const auto detail = std::static_pointer_cast<gr::block>(block)->detail();
        return !detail || detail->done();
    }
};

std::vector<listener> listeners(gr::basic_block& block, const pmt::pmt_t& port)
{
    std::vector<listener> all;
    for (auto rest = block.message_subscribers(port); pmt::is_pair(rest);
         rest = pmt::cdr(rest))
        all.push_back(
            {global_block_registry.block_lookup(pmt::caar(rest)), pmt::cdar(rest)});
    return all;
}

/// A frame's tags as a PDU's metadata. The map of interference is large, so most leave it
/// out.
pmt::pmt_t to_metadata(const frame_tags& tags, bool with_map = false)
{
    const names& name = keys();
    static const std::vector<pmt::pmt_t> between_blocks = {
        name.frame_start,       name.symbol_variance,  name.fragments,
        name.excised,           name.excised_db,       name.echoes,
        name.antenna_noise,     name.noise_covariance, name.length_class,
        name.last_length_class, name.clock_set_back,   name.tx_time};
    pmt::pmt_t meta = pmt::make_dict();
    for (const auto& [key, value] : tags.entries)
        if (std::count(between_blocks.begin(), between_blocks.end(), key) == 0 &&
            (with_map || key != name.interference))
            meta = pmt::dcons(pmt::cons(key, value), meta);
    return meta;
}

} // namespace

bool has_listener(gr::basic_block& block, const pmt::pmt_t& port)
{
    return !pmt::is_null(block.message_subscribers(port));
}

void packet_outbox::send()
{
    for (const auto& [port, pdu] : std::exchange(d_pdus, {}))
        d_block.message_port_pub(port, pdu);
}

void packet_outbox::add(frame_status status, const std::vector<uint8_t>& bytes,
                        const frame_tags& tags)
{
    const bool good = status == frame_status::packet;
    if (!good &&
        !(status == frame_status::crc_error && has_listener(d_block, keys().failed)))
        return;
    d_pdus.emplace_back(
        good ? keys().pdus : keys().failed,
        pmt::cons(to_metadata(tags), pmt::init_u8vector(bytes.size(), bytes)));
}

void packet_outbox::send_last()
{
    constexpr int patience_ms = 1000; // for a listener that takes none of its messages
    send();
    for (const auto& port : {keys().pdus, keys().failed})
        for (const listener& each : listeners(d_block, port))
            for (int idle_ms = 0;
                 each.backlog() > 0 && !each.has_ended() && idle_ms < patience_ms;) {
                const size_t before = each.backlog();
                boost::this_thread::sleep(boost::posix_time::milliseconds(1));
                idle_ms = each.backlog() < before ? 0 : idle_ms + 1;
            }
}

void wait_for_listeners(gr::basic_block& block)
{
    for (const auto& port : {keys().pdus, keys().failed})
        for (const listener& slow : listeners(block, port))
            while (slow.backlog() > most_waiting_packets && !slow.has_ended())
                boost::this_thread::sleep(
                    boost::posix_time::milliseconds(1)); // stop() ends it
}

size_t publish_values(gr::basic_block& block, const pmt::pmt_t& port,
                      const frame_tags& tags, const sample* values, size_t count)
{
    size_t skipped = 0;
    pmt::pmt_t pdu;
    for (const listener& each : listeners(block, port)) {
        if (each.backlog() * count > most_waiting_values) {
            ++skipped;
            continue;
        }
        if (!pdu)
            pdu = pmt::cons(to_metadata(tags, port == keys().channel),
                            pmt::init_c32vector(count, values));
        each.block->post(each.port, pdu);
    }
    return skipped;
}

} // namespace gr::gabor
