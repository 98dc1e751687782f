// SPDX-License-Identifier: GPL-3.0-or-later
// Seeded fuzzing of everything that reads what came over the air.
#include "fixtures.h"

#include "kernels/packet/packet_encoder.h"

#include <set>

namespace gr::gabor::test
{

BOOST_FIXTURE_TEST_CASE(headers_round_trip_and_damage_is_noticed, chance)
{
    for (size_t round = 0; round < 20 * rounds; ++round) {
        const int format = 1 + int(round % 2);
        const frame_header header{
            uint8_t(below(8)),  uint8_t(below(32)), uint16_t(engine()),
            uint16_t(engine()), uint16_t(engine()), uint16_t(format == 1 ? 0 : engine())};
        frame_header::bytes packed = header.pack(format);
        const auto read = frame_header::unpack(packed, format);
        BOOST_REQUIRE(
            read && read->version == header.version && read->mcs == header.mcs &&
            read->length == header.length && read->sequence == header.sequence &&
            read->fragment == header.fragment && read->station == header.station);
        packed[below(packed.size())] ^= uint8_t(1 + below(255));
        BOOST_REQUIRE(!frame_header::unpack(packed, format));
    }
}

BOOST_FIXTURE_TEST_CASE(any_header_with_a_good_crc_is_decoded_or_counted, chance)
{
    const packet_layout three{2, {1500, 901, 512}};
    const std::pair<packet_layout, size_t> cases[] = {
        {{1, {334}}, 0}, {{1, {401}}, 0}, {{1, {1024}}, 0}, {{2, {342}}, 0},
        {three, 0},      {three, 1},      {three, 2}};
    for (const auto& [layout, length_class] : cases) {
        frame_codec codec(layout, length_class);
        frame_decoder decoder(layout, length_class, tuned);
        const size_t symbols = codec.symbols;
        packet_assembler assembler({small_link().burst}, tuned);
        soft_symbols frame(symbols);
        frame.variances.assign(symbols, 0.1f);
        uint64_t impossible = 0;
        for (size_t round = 0; round < rounds; ++round) {
            const frame_header header{uint8_t(below(4) ? layout.air_format : below(8)),
                                      uint8_t(below(32)),
                                      uint16_t(below(2) ? below(300) : engine()),
                                      0,
                                      uint16_t(below(2) ? below(3) : engine()),
                                      uint16_t(layout.air_format == 1 ? 0 : engine())};
            const auto fragment = bytes(codec.fragment_size(header));
            codec.encode(header, fragment.data(), frame.values.data());
            const decoded_frame& decoded = decoder.read(frame);
            const frame_status status = assembler.add(decoded, {}).status;
            impossible += fragment.empty();
            BOOST_REQUIRE_EQUAL(status == frame_status::invalid_header, fragment.empty());
            BOOST_REQUIRE(fragment.empty() || decoded.bytes == fragment);
        }
        BOOST_CHECK_EQUAL(assembler.counts()["invalid_headers"], impossible);
    }
}

BOOST_FIXTURE_TEST_CASE(reassembly_gives_whole_packets_or_nothing, chance)
{
    constexpr size_t room = 700;
    reassembler joiner;
    double time = 0;
    const auto add = [&](const frame_header& header, const std::vector<uint8_t>& fragment,
                         bool is_last) {
        return joiner.add(
            {frame_status::fragment, header, fragment, header.length, is_last}, ++time);
    };
    for (size_t sequence = 0; sequence < rounds; ++sequence) {
        const auto packet = bytes(1 + below(below(10) ? 3000 : longest_packet));
        const bool disturbed = below(2);
        bool delivered = false;
        for (size_t first = 0; first < packet.size(); first += room) {
            frame_header header{1, 0, uint16_t(packet.size()), uint16_t(sequence),
                                uint16_t(first / room)};
            const std::vector<uint8_t> fragment(
                packet.begin() + first,
                packet.begin() + std::min(first + room, packet.size()));
            if (disturbed && below(8) == 0) // a stray fragment of some other packet
                add({1, 0, uint16_t(engine()), 0xFFFF, uint16_t(below(3))},
                    bytes(below(2000)), below(2));
            for (size_t copies = disturbed ? below(3) : 1; copies > 0; --copies)
                if (add(header, fragment, first + room >= packet.size())) {
                    BOOST_REQUIRE(joiner.packet() == packet);
                    delivered = true;
                }
            BOOST_REQUIRE_LE(joiner.packet().size(), longest_packet);
        }
        BOOST_REQUIRE(delivered || disturbed);
    }
}

BOOST_FIXTURE_TEST_CASE(stations_that_share_numbers_give_no_false_packet, chance)
{
    const packet_layout layout(2, {900, 512});
    frame_decoder decoders[] = {frame_decoder(layout, 0, tuned),
                                frame_decoder(layout, 1, tuned)};
    std::deque<packet_encoder> senders;
    std::vector<std::vector<uint8_t>> under_way(6);
    for (size_t i = 0; i < under_way.size(); ++i)
        senders.emplace_back(layout, uint16_t(i / 2));
    std::set<std::vector<uint8_t>> sent;
    packet_assembler assembler({small_link().burst}, tuned);
    std::vector<sample> symbols(900);

    for (size_t round = 0; round < 10 * rounds; ++round) {
        const size_t who = below(senders.size());
        if (senders[who].between_packets())
            sent.insert(under_way[who] = bytes(157 + below(2) * 40));
        const size_t length = senders[who]
                                  .encode_next(under_way[who].data(),
                                               under_way[who].size(), 6, symbols.data())
                                  .length_class;
        soft_symbols frame(layout.data_symbols[length]);
        for (size_t i = 0; i < frame.values.size(); ++i)
            frame.values[i] =
                below(2000) ? symbols[i] + gaussian(0.5f) : sample(NAN, INFINITY);
        frame.variances.assign(frame.values.size(), below(20) ? 0.25f : 0);
        for (size_t copies = below(8) ? 1 : below(3); copies > 0; --copies)
            if (const auto got =
                    assembler.add(decoders[length].read(frame), {double(round)});
                got.status == frame_status::packet)
                BOOST_REQUIRE(sent.count(got.bytes));
    }
    BOOST_CHECK_GT(assembler.counts()["packets"], rounds);
}

using both_air_formats = std::tuple<small_link, small_link_with_postamble>;

BOOST_AUTO_TEST_CASE_TEMPLATE(a_clean_burst_decodes_after_anything, Link,
                              both_air_formats)
{
    Link link;
    const auto below = [&](size_t limit) { return link.below(limit); };
    const auto version = uint8_t(link.packets().air_format);
    synchronizer sync({link.burst}, {link.shape}, link.receive, link.tuned);
    const auto frames = link.receiver();
    std::vector<sample> frame(link.burst.frame);
    const float poisons[] = {0, NAN, INFINITY, -INFINITY, 3e38f, 1e19f, 1e14f, 1e-42f};

    for (size_t round = 0; round < link.rounds; ++round) {
        // A broken burst: faded, noisy, partly overwritten and cut short.
        const frame_header broken{version, uint8_t(below(mcs_count)), 20, 0, 0};
        auto stream = link.send(broken, link.bytes(20));
        const float level = std::pow(10.0f, float(below(50)) - 25),
                    deviation = 0.03f * below(12);
        const size_t faded = below(2) * 530;
        for (size_t i = 0; i < stream.size(); ++i)
            stream[i] =
                (stream[i] * (i < faded ? 0.2f : 1) + link.gaussian(deviation)) * level;
        for (size_t spots = below(3); spots > 0; --spots) {
            const size_t at = below(stream.size());
            std::fill_n(stream.begin() + at, std::min(1 + below(300), stream.size() - at),
                        poisons[below(8)]);
        }
        stream.resize(below(2) ? below(stream.size()) : stream.size());
        stream.resize(stream.size() + 500);

        const auto packet = link.bytes(1 + below(25));
        const auto clean = link.send(
            {version, uint8_t(below(15)), uint16_t(packet.size()), 1, 0}, packet);
        stream.insert(stream.end(), clean.begin(), clean.end());

        bool received = false;
        for (size_t first = 0; first < stream.size();) {
            const size_t count =
                std::min(1 + below(below(2) ? 20 : 5000), stream.size() - first);
            sync.push({&stream[first]}, count);
            first += count;
            while (const auto found = sync.next_frame(frame.data())) {
                const auto got = frames->receive(frame.data(), *found);
                received |= got.status == frame_status::packet && got.bytes == packet;
            }
        }
        BOOST_REQUIRE_MESSAGE(received, "round " << round);
        if (below(5) == 0)
            sync.reset();
    }
    BOOST_CHECK_GT(frames->counts()["iterations"], 0u);
}

BOOST_FIXTURE_TEST_CASE(one_clean_antenna_is_enough_whatever_the_others_hold,
                        small_link_with_postamble)
{
    constexpr size_t antennas = 3;
    synchronizer sync({burst}, {shape}, receive, tuned, antennas);
    const auto frames = receiver(antennas);
    std::vector<sample> frame(antennas * burst.frame);
    const float poisons[] = {0, NAN, INFINITY, 3e38f, 1e14f, 1e-42f};
    for (size_t round = 0; round < rounds / 3; ++round) {
        const auto packet = bytes(1 + below(25));
        auto clean = send({2, 6, uint16_t(packet.size()), uint16_t(round), 0}, packet);
        clean.insert(clean.begin(), 600, 0);
        clean.resize(clean.size() + 800);
        const size_t good = below(antennas);
        per_antenna<std::vector<sample>> streams;
        for (size_t a = 0; a < antennas; ++a) {
            streams[a] = a == good || below(2) ? clean : noise(clean.size());
            for (sample& value : streams[a])
                value += gaussian(0.02f);
            if (const size_t at = below(2) * below(clean.size()); a != good)
                std::fill_n(streams[a].begin() + at, below(clean.size() - at + 1),
                            poisons[below(6)]);
        }

        bool received = false;
        for (size_t first = 0; first < clean.size();) {
            const size_t count =
                std::min(1 + below(below(2) ? 20 : 5000), clean.size() - first);
            sync.push({&streams[0][first], &streams[1][first], &streams[2][first]},
                      count);
            first += count;
            while (const auto found = sync.next_frame(frame.data())) {
                const auto got = frames->receive(frame.data(), *found);
                received |= got.status == frame_status::packet && got.bytes == packet;
            }
        }
        BOOST_CHECK_MESSAGE(received, "round " << round);
    }
}

} // namespace gr::gabor::test
