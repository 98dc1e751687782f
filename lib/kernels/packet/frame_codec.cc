// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_codec.h"

#include "kernels/base/require.h"

#include <cstring>
#include <utility>

namespace gr::gabor
{
namespace
{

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

/// The header is spread over the frame, so it fades no more than the payload does.
std::vector<int> spread(size_t count, size_t symbols)
{
    std::vector<int> places(count);
    for (size_t i = 0; i < count; ++i)
        places[i] = int(i * symbols / count);
    return places;
}

/// The version is known, and most packets are short. The odds of 20 to 1 are chosen, not
/// tuned.
std::vector<int16_t> header_priors(int air_format)
{
    constexpr auto sure = int16_t(1000), likely = int16_t(3 * soft_scale);
    std::vector<int16_t> priors(8 * frame_header::packed_size(air_format));
    for (int bit = 0; bit < 3; ++bit)
        priors[bit] = int16_t(air_format >> (2 - bit) & 1 ? -sure : sure);
    std::fill_n(&priors[8], 5, likely);   // a length below 2048
    std::fill_n(&priors[40], 12, likely); // a fragment below 16
    return priors;
}

} // namespace

frame_codec::frame_codec(packet_layout packets, size_t length_class)
    : layout(std::move(packets)), symbols(layout.data_symbols.at(length_class)),
      d_length_class(length_class),
      d_header_codec(layout.header_symbols, {qpsk, rate_third},
                     8 * frame_header::packed_size(layout.air_format)),
      d_header_places(spread(layout.header_symbols, symbols)),
      d_header_list(header_priors(layout.air_format)), d_header(layout.header_symbols),
      d_bits(6 * symbols)
{
}

size_t frame_codec::fragment_size(const frame_header& header) const
{
    const size_t size = layout.fragment_size(header);
    return size > 0 && size <= layout.capacity(header.mcs, d_length_class) ? size : 0;
}

/// It covers the header too, so a payload cannot pass under another frame's header.
std::array<uint8_t, checksum::size> frame_codec::crc(const frame_header& header,
                                                     const uint8_t* fragment) const
{
    const frame_header::bytes packed = header.pack(layout.air_format);
    return checksum()
        .add(packed.data(), packed.size())
        .add(fragment, fragment_size(header))
        .bytes();
}

bit_codec& frame_codec::payload_codec(int mcs)
{
    auto& codec = d_payload_codecs.at(mcs);
    if (!codec)
        codec = std::make_unique<bit_codec>(symbols, layout.payload_scheme(mcs), 0,
                                            d_header_places.places());
    return *codec;
}

void frame_codec::encode_header(const frame_header& header, sample* frame)
{
    const frame_header::bytes packed = header.pack(layout.air_format);
    unpack_bits(packed.data(), packed.size(), d_bits.data());
    d_header_codec.encode(d_bits.data(), d_header_codec.capacity, d_header.values.data());
    d_header_places.put(d_header.values.data(), frame);
}

void frame_codec::encode(const frame_header& header, const uint8_t* fragment, sample* out)
{
    const size_t size = fragment_size(header);
    unpack_bits(fragment, size, d_bits.data());
    unpack_bits(crc(header, fragment).data(), checksum::size, &d_bits[8 * size]);
    payload_codec(header.mcs % mcs_count)
        .encode(d_bits.data(), message_bits(header), out);
    encode_header(header, out);
}

std::optional<frame_header> frame_codec::decode_header(const soft_symbols& in)
{
    d_header_places.take(in.values.data(), d_header.values.data());
    d_header_places.take(in.variances.data(), d_header.variances.data());
    d_header_codec.reset();
    d_header_codec.decode(d_header, d_header_codec.capacity, d_bits.data());
    const auto header = take_header();
    if (header && fragment_size(*header) > 0)
        payload_codec(header->mcs).reset();
    return header;
}

std::optional<frame_header> frame_codec::list_decode_header(size_t list_size)
{
    d_header_list.start(d_header_codec.heard_codeword().data());
    for (size_t rank = 0; rank < list_size; ++rank) {
        d_header_list.next(d_bits.data());
        const auto header = take_header();
        if (header && fragment_size(*header) > 0 &&
            layout.length_class(*header) == d_length_class) {
            payload_codec(header->mcs).reset();
            return header;
        }
    }
    return {};
}

std::optional<frame_header> frame_codec::take_header() const
{
    frame_header::bytes packed(frame_header::bytes::static_capacity);
    pack_bits(d_bits.data(), frame_header::bytes::static_capacity, packed.data());
    packed.resize(frame_header::packed_size(layout.air_format));
    return frame_header::unpack(packed, layout.air_format);
}

void frame_codec::unread_header_posterior(soft_symbols& out)
{
    soft_symbols own(layout.header_symbols);
    d_header_codec.posterior(d_header, own);
    d_header_places.put(own.values.data(), out.values.data());
    d_header_places.put(own.variances.data(), out.variances.data());
}

bool frame_codec::decode_payload(const soft_symbols& in, const frame_header& header,
                                 std::vector<uint8_t>& fragment)
{
    payload_codec(header.mcs).decode(in, message_bits(header), d_bits.data());
    return take_fragment(header, fragment);
}

bool frame_codec::decode_payload(const int16_t* llrs, const frame_header& header,
                                 std::vector<uint8_t>& fragment)
{
    payload_codec(header.mcs).decode(llrs, message_bits(header), d_bits.data());
    return take_fragment(header, fragment);
}

bool frame_codec::take_fragment(const frame_header& header,
                                std::vector<uint8_t>& fragment) const
{
    const size_t size = fragment_size(header);
    fragment.resize(size);
    pack_bits(d_bits.data(), size, fragment.data());
    std::array<uint8_t, checksum::size> received;
    pack_bits(&d_bits[8 * size], checksum::size, received.data());
    return received == crc(header, fragment.data());
}

void frame_codec::posterior(const soft_symbols& in, const frame_header& header,
                            soft_symbols& out)
{
    payload_codec(header.mcs).posterior(in, out);
    encode_header(header, out.values.data());
    for (const int place : d_header_places.places())
        out.variances[place] = 0;
}

} // namespace gr::gabor
