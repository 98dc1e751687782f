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

bool is_among(const pmt::pmt_t& key, const std::vector<pmt::pmt_t>& names)
{
    return std::find(names.begin(), names.end(), key) != names.end();
}

/// Adds a frame's tags to a PDU's metadata, but for those that only blocks need, the
/// large map of interference, and those that are `left_out`.
pmt::pmt_t with_tags(pmt::pmt_t meta, const std::vector<frame_tags::entry>& tags,
                     const std::vector<pmt::pmt_t>& left_out = {})
{
    const names& name = keys();
    static const std::vector<pmt::pmt_t> between_blocks = {
        name.frame_start,       name.symbol_variance,  name.fragments,
        name.excised,           name.excised_db,       name.echoes,
        name.antenna_noise,     name.noise_covariance, name.length_class,
        name.last_length_class, name.clock_set_back,   name.tx_time,
        name.interference};
    for (const auto& [key, value] : tags)
        if (!is_among(key, between_blocks) && !is_among(key, left_out))
            meta = pmt::dcons(pmt::cons(key, value), meta);
    return meta;
}

} // namespace

/// A dict is a list, so PDUs can share the entries that seldom change. That saves 3% of
/// the receiver's CPU.
pmt::pmt_t packet_outbox::metadata_of(const frame_tags& tags)
{
    static const std::vector<pmt::pmt_t> steady = {keys().fragment,
                                                   keys().mcs,
                                                   keys().rx_mcs,
                                                   pmt::intern("packet_size"),
                                                   pmt::intern("station"),
                                                   pmt::intern("iterations"),
                                                   pmt::intern("interference_share")};
    std::vector<frame_tags::entry> now;
    now.reserve(steady.size());
    std::copy_if(tags.entries.begin(), tags.entries.end(), std::back_inserter(now),
                 [](const auto& entry) { return is_among(entry.first, steady); });
    const auto is_same = [](const auto& a, const auto& b) {
        return a.first == b.first && pmt::eqv(a.second, b.second);
    };
    if (!std::equal(now.begin(), now.end(), d_steady.begin(), d_steady.end(), is_same)) {
        d_steady = std::move(now);
        d_steady_dict = with_tags(pmt::make_dict(), d_steady);
    }
    return with_tags(d_steady_dict, tags.entries, steady);
}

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
        pmt::cons(metadata_of(tags), pmt::init_u8vector(bytes.size(), bytes)));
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
        if (!pdu) {
            pmt::pmt_t meta = with_tags(pmt::make_dict(), tags.entries);
            if (const pmt::pmt_t map = tags.find(keys().interference);
                map && port == keys().channel)
                meta = pmt::dict_add(meta, keys().interference, map);
            pdu = pmt::cons(meta, pmt::init_c32vector(count, values));
        }
        each.block->post(each.port, pdu);
    }
    return skipped;
}

} // namespace gr::gabor
