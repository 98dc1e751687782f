// SPDX-License-Identifier: GPL-3.0-or-later
#include "bit_codec.h"

#include "kernels/base/random.h"
#include "kernels/base/require.h"
#include "kernels/base/simd.h"

#include <numeric>
#include <string_view>

namespace gr::gabor
{
namespace
{

struct rate_rule {
    size_t outputs;        ///< of the mother code
    std::string_view kept; ///< the puncturing pattern, as in IEEE 802.11
};

rate_rule rule_of(code_rate rate)
{
    constexpr rate_rule rules[] = {
        {3, "1"}, {2, "1"}, {2, "1110"}, {2, "111001"}, {1, "1"}};
    return rules[int(rate)];
}

/// The index before puncturing of the given bit after it.
size_t mother_index(std::string_view kept, size_t sent)
{
    const size_t per_period = std::count(kept.begin(), kept.end(), '1');
    size_t index = 0;
    for (size_t skip = sent % per_period; kept[index] == '0' || skip-- > 0;)
        ++index;
    return sent / per_period * kept.size() + index;
}

/// A stride near the golden section leaves any run of bits evenly spread.
size_t interleaver_stride(size_t bits)
{
    size_t stride = bits * 382 / 1000;
    while (std::gcd(stride, bits) != 1)
        ++stride;
    return stride;
}

constexpr uint64_t scrambler_seed = 1;

} // namespace

size_t bit_codec::capacity_of(size_t symbols, int bits_per_symbol, code_rate rate)
{
    const size_t room = symbols * bits_per_symbol;
    if (rate == code_rate::uncoded)
        return room;
    const rate_rule rule = rule_of(rate);
    const size_t steps = mother_index(rule.kept, room) / rule.outputs;
    return steps - std::min(steps, convolutional_code::tail);
}

bit_codec::bit_codec(size_t symbol_count, int bits_per_symbol, code_rate rate,
                     size_t repeated_bits)
    : points(bits_per_symbol), symbols(symbol_count),
      capacity(repeated_bits ? repeated_bits
                             : capacity_of(symbols, bits_per_symbol, rate)),
      d_rate(rate), d_repeats(repeated_bits > 0),
      d_code(rate == code_rate::third ? 3 : 2, capacity), d_mother(mother_bits(capacity)),
      d_mapped(symbols * bits_per_symbol), d_soft(d_mapped.size()),
      d_mother_soft(d_mother.size())
{
    require(capacity > 0 && symbols >= simd::lanes,
            "the frame is too small for this code");
    const size_t room = d_mapped.size(), stride = interleaver_stride(room);
    splitmix64 random(scrambler_seed);
    for (size_t i = 0; i < room; ++i) {
        const size_t source = mother_index(rule_of(rate).kept, i);
        d_source.push_back(uint32_t(d_repeats ? source % d_mother.size() : source));
        d_place.push_back(uint32_t(i * stride % room));
        d_scrambler.push_back(uint8_t(random() >> 63));
    }
}

size_t bit_codec::mother_bits(size_t count) const
{
    return d_rate == code_rate::uncoded
               ? count
               : (count + convolutional_code::tail) * rule_of(d_rate).outputs;
}

size_t bit_codec::sent_bits(size_t count) const
{
    require(count <= capacity, "the message does not fit");
    if (d_repeats)
        return d_source.size();
    return std::lower_bound(d_source.begin(), d_source.end(), mother_bits(count)) -
           d_source.begin();
}

void bit_codec::encode(const uint8_t* bits, size_t count, sample* out)
{
    const size_t sent = sent_bits(count), room = d_mapped.size();
    const uint8_t* coded = bits;
    if (d_rate != code_rate::uncoded) {
        d_code.encode(bits, count, d_mother.data());
        coded = d_mother.data();
    }
    simd::run([=, mapped = d_mapped.data(), place = d_place.data(),
               source = d_source.data(), scrambler = d_scrambler.data()] {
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
void bit_codec::collect(const soft_symbols& in, size_t count, bool hard)
{
    require(in.values.size() == symbols, "the number of symbols is wrong");
    const size_t sent = sent_bits(count), room = d_soft.size();
    points.demap(in, d_soft.data());
    if (hard)
        for (int16_t& bit : d_soft)
            bit = bit < 0 ? -1 : 1;
    std::fill_n(d_mother_soft.begin(), mother_bits(count), 0);
    simd::run([=, soft = d_soft.data(), mother = d_mother_soft.data(),
               place = d_place.data(), source = d_source.data(),
               scrambler = d_scrambler.data()] {
        for (size_t i = 0; i < room; ++i)
            soft[i] = int16_t(soft[i] * (1 - 2 * scrambler[i]));
#pragma GCC unroll 4
        for (size_t i = 0; i < sent; ++i)
            mother[source[i]] += soft[place[i]];
    });
}

void bit_codec::decode(const soft_symbols& in, size_t count, uint8_t* bits, bool hard)
{
    collect(in, count, hard);
    if (d_rate == code_rate::uncoded)
        std::transform(d_mother_soft.begin(), d_mother_soft.begin() + count, bits,
                       [](int16_t soft) { return soft < 0; });
    else
        d_code.decode(d_mother_soft.data(), count, bits);
}

void bit_codec::posterior(const soft_symbols& in, size_t count, soft_symbols& out)
{
    const size_t sent = sent_bits(count);
    if (d_rate == code_rate::uncoded) {
        std::fill(d_mother_soft.begin(), d_mother_soft.end(), 0);
    } else {
        collect(in, count, false);
        d_code.extrinsic(d_mother_soft.data(), count);
    }
    constexpr int16_t certain = 4000; // the filling is known to be zeros
    for (size_t i = 0; i < d_place.size(); ++i) {
        const int16_t prior = i < sent ? d_mother_soft[d_source[i]] : certain;
        d_soft[d_place[i]] = int16_t(prior * (1 - 2 * d_scrambler[d_place[i]]));
    }
    points.posterior(in, d_soft.data(), out);
}

} // namespace gr::gabor
