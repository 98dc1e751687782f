// SPDX-License-Identifier: GPL-3.0-or-later
#include "error_code.h"

#include "convolutional_code.h"
#include "ldpc_code.h"

#include <algorithm>

namespace gr::gabor
{

namespace
{

/// The index before puncturing of the given bit after it.
size_t unpunctured(std::string_view kept, size_t sent)
{
    const size_t per_period = std::count(kept.begin(), kept.end(), '1');
    size_t index = 0;
    for (size_t skip = sent % per_period; kept[index] == '0' || skip > 0; ++index)
        skip -= kept[index] == '1';
    return sent / per_period * kept.size() + index;
}

/// Of the mother code's `Outputs` bits a step, it sends those that `Kept` marks with 1.
template <int Outputs, char... Kept>
class punctured_code : public error_code
{
public:
    explicit punctured_code(size_t most_bits) : d_mother(Outputs, most_bits) {}

    static size_t capacity(size_t room)
    {
        const size_t steps = unpunctured(kept, room) / Outputs;
        return steps - std::min(steps, convolutional_code::tail);
    }

    size_t codeword_bits(size_t count) const override
    {
        return (count + convolutional_code::tail) * Outputs;
    }
    size_t source(size_t sent) const override { return unpunctured(kept, sent); }

    void encode(const uint8_t* bits, size_t count, uint8_t* codeword) override
    {
        d_mother.encode(bits, count, codeword);
    }
    void decode(const int16_t* soft, size_t count, uint8_t* bits) override
    {
        d_mother.decode(soft, count, bits);
    }
    void extrinsic(int16_t* soft, size_t count) override
    {
        d_mother.extrinsic(soft, count);
    }

private:
    static constexpr char kept[] = {Kept..., '\0'};
    convolutional_code d_mother;
};

class no_code : public error_code
{
public:
    explicit no_code(size_t) {}

    static size_t capacity(size_t room) { return room; }

    size_t codeword_bits(size_t count) const override { return count; }
    size_t source(size_t sent) const override { return sent; }

    void encode(const uint8_t* bits, size_t count, uint8_t* codeword) override
    {
        std::copy_n(bits, count, codeword);
    }
    void decode(const int16_t* soft, size_t count, uint8_t* bits) override
    {
        std::transform(soft, soft + count, bits, [](int16_t bit) { return bit < 0; });
    }
    void extrinsic(int16_t* soft, size_t count) override { std::fill_n(soft, count, 0); }
};

template <class Code>
constexpr code_rate rate_of(std::string_view name) noexcept
{
    return {name, &Code::capacity,
            [](size_t most_bits, size_t) -> std::unique_ptr<error_code> {
                return std::make_unique<Code>(most_bits);
            }};
}

template <const char* const& Table>
constexpr code_rate ldpc_rate(std::string_view name) noexcept
{
    return {name, [](size_t room) { return ldpc_graph(Table).capacity(room); },
            [](size_t, size_t room) -> std::unique_ptr<error_code> {
                return std::make_unique<ldpc_code>(ldpc_graph(Table), room);
            }};
}

} // namespace

constexpr code_rate rate_third = rate_of<punctured_code<3, '1'>>("1/3");
constexpr code_rate rate_half = rate_of<punctured_code<2, '1'>>("1/2");
constexpr code_rate rate_two_thirds =
    rate_of<punctured_code<2, '1', '1', '1', '0'>>("2/3");
constexpr code_rate rate_three_quarters =
    rate_of<punctured_code<2, '1', '1', '1', '0', '0', '1'>>("3/4");
constexpr code_rate uncoded = rate_of<no_code>("uncoded");

constexpr code_rate ldpc_third = ldpc_rate<graph_third>("ldpc-1/3");
constexpr code_rate ldpc_half = ldpc_rate<graph_half>("ldpc-1/2");
constexpr code_rate ldpc_two_thirds = ldpc_rate<graph_two_thirds>("ldpc-2/3");
constexpr code_rate ldpc_three_quarters = ldpc_rate<graph_three_quarters>("ldpc-3/4");

} // namespace gr::gabor
