// SPDX-License-Identifier: GPL-3.0-or-later
#include "bit_codec.h"

#include "kernels/base/random.h"
#include "kernels/base/require.h"
#include "kernels/base/simd.h"

#include <numeric>

namespace gr::gabor
{
namespace
{

/// A stride near the golden section leaves any run of bits evenly spread.
size_t interleaver_stride(size_t bits)
{
    size_t stride = bits * 382 / 1000;
    while (std::gcd(stride, bits) != 1)
        ++stride;
    return stride;
}

/// out[i] = all[places[i]], with one store for eight.
void gather(const int16_t* all, const uint32_t* places, size_t count, int16_t* out)
{
    using eight = int16_t __attribute__((vector_size(16)));
    size_t i = 0;
    for (; i + 8 <= count; i += 8) {
        const auto at = [=](size_t k) { return all[places[i + k]]; };
        const eight some = {at(0), at(1), at(2), at(3), at(4), at(5), at(6), at(7)};
        std::memcpy(out + i, &some, sizeof some);
    }
    for (; i < count; ++i)
        out[i] = all[places[i]];
}

constexpr uint64_t scrambler_seed = 1;
constexpr int16_t strongest_sum = 255; // that a decoder takes

} // namespace

bit_codec::bit_codec(size_t symbol_count, const scheme& mcs, size_t repeated_bits,
                     const std::vector<int>& reserved)
    : points(mcs.points.bits_per_symbol), symbols(symbol_count),
      capacity(repeated_bits ? repeated_bits
                             : mcs.code.capacity((symbols - reserved.size()) *
                                                 points.bits_per_symbol)),
      d_repeats(repeated_bits > 0),
      d_code(
          mcs.code.make(capacity, (symbols - reserved.size()) * points.bits_per_symbol))
{
    lay_out(reserved);
}

bit_codec::bit_codec(size_t symbol_count, int bits_per_symbol,
                     std::unique_ptr<error_code> code, size_t most_bits)
    : points(bits_per_symbol), symbols(symbol_count), capacity(most_bits),
      d_code(std::move(code))
{
    lay_out({});
}

void bit_codec::lay_out(const std::vector<int>& reserved)
{
    require(capacity > 0 && symbols >= reserved.size() + simd::lanes,
            "the frame is too small for this code");
    const size_t all = symbols * points.bits_per_symbol,
                 axes = std::min(points.bits_per_symbol, 2);
    d_mapped.resize(all);
    d_scrambler.resize(all);
    d_soft.resize(all + 1);
    d_mother.resize(d_code->codeword_bits(capacity));
    d_mother_soft.resize(d_mother.size());
    d_origin.assign(d_mother.size(), uint32_t(all));

    std::vector<uint32_t> usable;
    splitmix64 random(scrambler_seed);
    for (size_t bit = 0; bit < all; ++bit)
        if (!std::binary_search(reserved.begin(), reserved.end(),
                                int(bit / axes % symbols))) {
            usable.push_back(uint32_t(bit));
            d_scrambler[bit] = uint8_t(random() >> 63);
        }

    // A ranked codeword fills the axes' weakest bits first, and their signs last.
    const size_t room = usable.size(),
                 run = d_code->is_ranked() ? axes * (symbols - reserved.size()) : room,
                 stride = interleaver_stride(run);
    for (size_t i = 0; i < room; ++i) {
        const size_t source = d_code->source(i);
        d_source.push_back(uint32_t(d_repeats ? source % d_mother.size() : source));
        d_place.push_back(usable[room - (i / run + 1) * run + i * stride % run]);
        if (source < d_origin.size())
            d_origin[source] = d_place.back();
    }
}

size_t bit_codec::sent_bits(size_t count) const
{
    require(count <= capacity, "the message does not fit");
    if (d_repeats)
        return d_source.size();
    return std::lower_bound(d_source.begin(), d_source.end(),
                            d_code->codeword_bits(count)) -
           d_source.begin();
}

void bit_codec::encode(const uint8_t* bits, size_t count, sample* out)
{
    const size_t sent = sent_bits(count), room = d_mapped.size();
    d_code->encode(bits, count, d_mother.data());
    simd::run([=, coded = d_mother.data(), mapped = d_mapped.data(),
               place = d_place.data(), source = d_source.data(),
               scrambler = d_scrambler.data()] {
        std::fill_n(mapped, room, 0);

#pragma GCC unroll 4
        for (size_t i = 0; i < sent; ++i)
            mapped[place[i]] = coded[source[i]];
        for (size_t i = 0; i < room; ++i)
            mapped[i] ^= scrambler[i];
    });
    points.map(d_mapped.data(), symbols, out);
}

/// Fills d_mother_soft. Punctured bits stay at zero, and repeated ones add up.
void bit_codec::collect(const int16_t* llrs, size_t count)
{
    require(count <= capacity, "the message does not fit");
    const size_t room = d_mapped.size(), coded = d_code->codeword_bits(count);
    simd::run([=, &copies = d_copies, soft = d_soft.data(), mother = d_mother_soft.data(),
               origin = d_origin.data(), place = d_place.data(), source = d_source.data(),
               scrambler = d_scrambler.data()] {
#pragma omp simd
        for (size_t i = 0; i < room; ++i)
            soft[i] = int16_t(scrambler[i] ? -llrs[i] : llrs[i]);
        for (size_t i = 0; i < copies.size(); ++i)
            soft[i] = std::clamp<int16_t>(int16_t(soft[i] + copies[i]), -soft_limit,
                                          soft_limit);
        if (!d_repeats) {
            gather(soft, origin, coded, mother);
            return;
        }
        std::fill_n(mother, coded, 0);
#pragma GCC unroll 4
        for (size_t i = 0, sent = d_place.size(); i < sent; ++i)
            mother[source[i]] += soft[place[i]];
        for (size_t i = 0; i < coded; ++i)
            mother[i] = std::clamp<int16_t>(mother[i], -strongest_sum, strongest_sum);
    });
}

void bit_codec::reset()
{
    d_priors.clear();
    d_copies.clear();
    d_code->reset();
}

void bit_codec::add_copies(const std::vector<int16_t>& llrs)
{
    require(llrs.size() == d_soft.size(), "the copies have another size");
    d_copies = llrs;
}

void bit_codec::decode(const soft_symbols& in, size_t count, uint8_t* bits, bool hard)
{
    require(in.values.size() == symbols, "the number of symbols is wrong");
    if (d_priors.empty())
        points.demap(in, d_soft.data());
    else
        points.demap(in, d_priors.data(), d_soft.data());
    for (size_t i = 0; hard && i < d_mapped.size(); ++i)
        d_soft[i] = d_soft[i] < 0 ? -1 : 1;
    decode(d_soft.data(), count, bits);
}

void bit_codec::decode(const int16_t* llrs, size_t count, uint8_t* bits)
{
    collect(llrs, d_count = count);
    d_code->decode(d_mother_soft.data(), count, bits);
}

const std::vector<int16_t>& bit_codec::extrinsic()
{
    const size_t sent = sent_bits(d_count);
    d_code->extrinsic(d_mother_soft.data(), d_count);
    constexpr int16_t certain = 4000; // the filling is known to be zeros
    d_priors.assign(d_mapped.size(), 0);
    simd::run([=, &copies = d_copies, priors = d_priors.data(),
               mother = d_mother_soft.data(), place = d_place.data(),
               source = d_source.data(), used = d_place.size(),
               scrambler = d_scrambler.data(), room = d_priors.size()] {
#pragma GCC unroll 4
        for (size_t i = 0; i < sent; ++i)
            priors[place[i]] = mother[source[i]];
        for (size_t i = sent; i < used; ++i)
            priors[place[i]] = certain;
        for (size_t i = 0; i + 1 < copies.size();
             ++i) // to this copy, they are extrinsic too
            priors[i] = int16_t(priors[i] + copies[i]);
#pragma omp simd
        for (size_t i = 0; i < room; ++i)
            priors[i] = int16_t(scrambler[i] ? -priors[i] : priors[i]);
    });
    return d_priors;
}

} // namespace gr::gabor
