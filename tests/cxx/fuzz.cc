// SPDX-License-Identifier: GPL-3.0-or-later
// Seeded fuzzing of everything that reads what came over the air.
#include "fixtures.h"

namespace gr::gabor::test
{

BOOST_FIXTURE_TEST_CASE(headers_round_trip_and_damage_is_noticed, chance)
{
    for (size_t round = 0; round < 20 * rounds; ++round) {
        const frame_header header{uint8_t(below(8)), uint8_t(below(32)),
                                  uint16_t(engine()), uint16_t(engine()),
                                  uint16_t(engine())};
        frame_header::bytes packed = header.pack();
        const auto read = frame_header::unpack(packed);
        BOOST_REQUIRE(read && read->version == header.version &&
                      read->mcs == header.mcs && read->length == header.length &&
                      read->sequence == header.sequence &&
                      read->fragment == header.fragment);
        packed[below(packed.size())] ^= uint8_t(1 + below(255));
        BOOST_REQUIRE(!frame_header::unpack(packed));
    }
}

BOOST_FIXTURE_TEST_CASE(any_header_with_a_good_crc_is_decoded_or_counted, chance)
{
    for (size_t symbols : {334, 401, 1024}) {
        frame_codec codec(symbols);
        frame_decoder decoder(symbols);
        packet_assembler assembler;
        soft_symbols frame(symbols);
        frame.variances.assign(symbols, 0.1f);
        uint64_t impossible = 0;
        for (size_t round = 0; round < rounds; ++round) {
            const frame_header header{uint8_t(below(4) ? 1 : below(8)),
                                      uint8_t(below(32)),
                                      uint16_t(below(2) ? below(300) : engine()), 0,
                                      uint16_t(below(2) ? below(3) : engine())};
            const auto fragment = bytes(codec.fragment_size(header));
            codec.encode(header, fragment.data(), frame.values.data());
            const decoded_frame& decoded = decoder.decode(frame);
            const frame_status status = assembler.add(decoded, NAN);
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
                joiner.add({1, 0, uint16_t(engine()), 0xFFFF, uint16_t(below(3))},
                           bytes(below(2000)), below(2), ++time);
            for (size_t copies = disturbed ? below(3) : 1; copies > 0; --copies)
                if (joiner.add(header, fragment, first + room >= packet.size(), ++time)) {
                    BOOST_REQUIRE(joiner.packet() == packet);
                    delivered = true;
                }
            BOOST_REQUIRE_LE(joiner.packet().size(), longest_packet);
        }
        BOOST_REQUIRE(delivered || disturbed);
    }
}

BOOST_FIXTURE_TEST_CASE(a_clean_burst_decodes_after_anything, small_link)
{
    synchronizer sync(burst, shape, receive);
    const auto frames = receiver();
    std::vector<sample> frame(burst.frame);
    const float poisons[] = {0, NAN, INFINITY, -INFINITY, 3e38f, 1e19f, 1e14f, 1e-42f};

    for (size_t round = 0; round < rounds; ++round) {
        // A broken burst: faded, noisy, partly overwritten and cut short.
        const frame_header broken{1, uint8_t(below(mcs_count)), 20, 0, 0};
        auto stream = send(broken, bytes(20));
        const float level = std::pow(10.0f, float(below(50)) - 25),
                    deviation = 0.03f * below(12);
        const size_t faded = below(2) * 530;
        for (size_t i = 0; i < stream.size(); ++i)
            stream[i] =
                (stream[i] * (i < faded ? 0.2f : 1) + gaussian(deviation)) * level;
        for (size_t spots = below(3); spots > 0; --spots) {
            const size_t at = below(stream.size());
            std::fill_n(stream.begin() + at, std::min(1 + below(300), stream.size() - at),
                        poisons[below(8)]);
        }
        stream.resize(below(2) ? below(stream.size()) : stream.size());
        stream.resize(stream.size() + 500);

        const auto packet = bytes(1 + below(25));
        const auto clean =
            send({1, uint8_t(below(15)), uint16_t(packet.size()), 1, 0}, packet);
        stream.insert(stream.end(), clean.begin(), clean.end());

        bool received = false;
        for (size_t first = 0; first < stream.size();) {
            const size_t count =
                std::min(1 + below(below(2) ? 20 : 5000), stream.size() - first);
            sync.push(&stream[first], count);
            first += count;
            while (sync.next_frame(frame.data()))
                received |=
                    frames->receive(frame.data(), {}, NAN) == frame_status::packet &&
                    frames->bytes() == packet;
        }
        BOOST_REQUIRE_MESSAGE(received, "round " << round);
        if (below(5) == 0)
            sync.interrupt();
    }
    BOOST_CHECK_GT(frames->counts()["iterations"], 0u);
}

} // namespace gr::gabor::test
