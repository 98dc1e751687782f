// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_codec.h"

#include "kernels/base/require.h"

#include <boost/crc.hpp>

#include <cstring>
#include <utility>

namespace gr::gabor
{
namespace
{

constexpr size_t header_bits = 8 * sizeof(frame_header::bytes);
constexpr size_t crc_bytes = 4;

// A byte's most significant bit goes first. Each product moves eight bits at once.
void unpack_bits(const uint8_t* bytes, size_t count, uint8_t* bits)
{
    for (size_t i = 0; i < count; ++i) {
        const uint64_t spread = bytes[i] * 0x8040201008040201 >> 7 & 0x0101010101010101;
        std::memcpy(bits + 8 * i, &spread, 8);
    }
}

void pack_bits(const uint8_t* bits, size_t count, uint8_t* bytes)
{
    for (size_t i = 0; i < count; ++i) {
        uint64_t spread;
        std::memcpy(&spread, bits + 8 * i, 8);
        bytes[i] = uint8_t(spread * 0x8040201008040201 >> 56);
    }
}

/// It covers the header too, so a payload cannot pass under another frame's header.
std::array<uint8_t, crc_bytes> checksum(const frame_header& header,
                                        const uint8_t* fragment, size_t size)
{
    boost::crc_32_type crc;
    const frame_header::bytes packed = header.pack();
    crc.process_bytes(packed.data(), packed.size());
    crc.process_bytes(fragment, size);
    const uint32_t sum = crc.checksum();
    return {uint8_t(sum >> 24), uint8_t(sum >> 16), uint8_t(sum >> 8), uint8_t(sum)};
}

} // namespace

/// Calls copy(index in the frame, index in the part, length) for each run.
template <class Copy>
void frame_codec::part::for_runs(Copy copy) const
{
    size_t at = 0;
    for (const auto& [first, length] : runs)
        copy(first, std::exchange(at, at + length), length);
}

void frame_codec::part::take_from(const soft_symbols& frame)
{
    for_runs([&](size_t from, size_t to, size_t length) {
        std::copy_n(&frame.values[from], length, &soft.values[to]);
        std::copy_n(&frame.variances[from], length, &soft.variances[to]);
    });
}

void frame_codec::part::put_in(sample* frame) const
{
    for_runs([&](size_t to, size_t from, size_t length) {
        std::copy_n(&soft.values[from], length, frame + to);
    });
}

void frame_codec::part::put_in(soft_symbols& frame) const
{
    put_in(frame.values.data());
    for_runs([&](size_t to, size_t from, size_t length) {
        std::copy_n(&soft.variances[from], length, &frame.variances[to]);
    });
}

frame_codec::frame_codec(size_t data_symbols)
    : symbols(data_symbols),
      d_header_codec(header_symbols, {qpsk, rate_third}, header_bits), d_bits(6 * symbols)
{
    require(symbols > header_symbols, "the frame is too small for a header");
    // The header is spread over the frame, so it fades no more than the payload does.
    for (size_t i = 0; i < header_symbols; ++i) {
        const size_t place = i * symbols / header_symbols,
                     next = (i + 1) * symbols / header_symbols;
        d_header.runs.emplace_back(place, 1);
        if (next > place + 1)
            d_payload.runs.emplace_back(place + 1, next - place - 1);
    }
    d_header.soft = soft_symbols(header_symbols);
    d_payload.soft = d_posterior = soft_symbols(symbols - header_symbols);
    for (int mcs = 0; mcs < mcs_count; ++mcs) {
        const auto& [points, code] = mcs_table[mcs];
        const size_t bytes =
            code.capacity((symbols - header_symbols) * points.bits_per_symbol) / 8;
        d_capacity[mcs] = std::min(bytes - std::min(bytes, crc_bytes), longest_packet);
    }
}

size_t frame_codec::fragment_size(const frame_header& header) const
{
    if (header.version != air_format_version || header.mcs >= mcs_count)
        return 0;
    const size_t before = header.fragment * capacity(header.mcs);
    return before < header.length ? std::min(capacity(header.mcs), header.length - before)
                                  : 0;
}

bit_codec& frame_codec::payload_codec(int mcs)
{
    auto& codec = d_payload_codecs.at(mcs);
    if (!codec)
        codec = std::make_unique<bit_codec>(symbols - header_symbols, mcs_table[mcs]);
    return *codec;
}

void frame_codec::encode_header(const frame_header& header)
{
    const frame_header::bytes packed = header.pack();
    unpack_bits(packed.data(), packed.size(), d_bits.data());
    d_header_codec.encode(d_bits.data(), header_bits, d_header.soft.values.data());
}

void frame_codec::encode(const frame_header& header, const uint8_t* fragment, sample* out)
{
    encode_header(header);
    d_header.put_in(out);

    const size_t size = fragment_size(header);
    unpack_bits(fragment, size, d_bits.data());
    unpack_bits(checksum(header, fragment, size).data(), crc_bytes, &d_bits[8 * size]);
    payload_codec(header.mcs % mcs_count)
        .encode(d_bits.data(), 8 * (size + crc_bytes), d_payload.soft.values.data());
    d_payload.put_in(out);
}

std::optional<frame_header> frame_codec::decode_header(const soft_symbols& in)
{
    d_header.take_from(in);
    d_header_codec.decode(d_header.soft, header_bits, d_bits.data());
    frame_header::bytes packed;
    pack_bits(d_bits.data(), packed.size(), packed.data());
    return frame_header::unpack(packed);
}

bool frame_codec::decode_payload(const soft_symbols& in, const frame_header& header,
                                 std::vector<uint8_t>& fragment)
{
    const size_t size = fragment_size(header);
    d_payload.take_from(in);
    payload_codec(header.mcs)
        .decode(d_payload.soft, 8 * (size + crc_bytes), d_bits.data());
    fragment.resize(size);
    pack_bits(d_bits.data(), size, fragment.data());
    std::array<uint8_t, crc_bytes> received;
    pack_bits(&d_bits[8 * size], crc_bytes, received.data());
    return received == checksum(header, fragment.data(), size);
}

void frame_codec::posterior(const soft_symbols& in, const frame_header& header,
                            soft_symbols& out)
{
    encode_header(header);
    std::fill(d_header.soft.variances.begin(), d_header.soft.variances.end(), 0.0f);
    d_header.put_in(out);

    d_payload.take_from(in);
    payload_codec(header.mcs)
        .posterior(d_payload.soft, 8 * (fragment_size(header) + crc_bytes), d_posterior);
    std::swap(d_payload.soft, d_posterior);
    d_payload.put_in(out);
}

} // namespace gr::gabor
