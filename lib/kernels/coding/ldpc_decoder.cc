// SPDX-License-Identifier: GPL-3.0-or-later
#include "ldpc_decoder.h"

#include "kernels/base/require.h"
#include "kernels/base/simd.h"
#include "kernels/base/simd_bytes.h"

#include <cstring>
#include <utility>

namespace gr::gabor
{

namespace
{

constexpr size_t most_edges = 32; // of a row
/// Under a third of a belief's range, so that one check's change of mind cannot turn what
/// a saturated bit says to another. Weaker ones leave a few bits wrong for good.
constexpr uint8_t strongest_message = 40;
/// With under one check in so many broken, a frame gets a rescue. Both were tuned on
/// frames that were lost 1 dB above the threshold, until no more were than in 16 bits.
constexpr size_t few_broken = 50;

constexpr int most_iterations = 50, rescue_iterations = 20;

} // namespace

template <int Lanes>
struct ldpc_decoder::steps {
    using vec = typename simd::bytes<Lanes>::with_sign;
    using sizes = typename simd::bytes<Lanes>::sizes;
    using counts = typename simd::bytes<Lanes>::pairs;

    ldpc_decoder& decoder;

    static vec load(const int8_t* from)
    {
        vec value;
        std::memcpy(&value, from, sizeof value);
        return value;
    }
    static void store(int8_t* to, vec value) { std::memcpy(to, &value, sizeof value); }
    static sizes lower(sizes a, sizes b) { return a < b ? a : b; }
    static sizes higher(sizes a, sizes b) { return a > b ? a : b; }
    static sizes size_of(vec a)
    {
        sizes size;
        simd::absolute(a, size);
        return size;
    }

    /// How sure the sum of two bits is, from how sure each is: the lesser, less
    /// ln(1 + exp(-difference)), for which the line 3/4 - difference / 4 is good enough.
    static sizes combined(sizes a, sizes b)
    {
        constexpr uint8_t doubt = 3 * scale / 4;
        const sizes least = lower(a, b);
        simd::average(a, b);
        simd::average(a, least);
        simd::subtract_saturated(a, sizes{} + doubt);
        return lower(least, a);
    }

    /// A message is kept as what it really added, so that taking it back is exact even if
    /// the belief has saturated.
    static void tell(vec before, vec message, int8_t* bits, int8_t* kept)
    {
        simd::add_saturated(message, before);
        store(bits, message);
        store(kept, message - before);
    }

    /// `Count` vectors of a row's checks. Each step of one waits for the step before, so
    /// two go side by side.
    template <size_t Count>
    struct checks {
        static constexpr size_t count = Count;
        const run* runs;
        size_t edges, size, first;
        int8_t* kept;

        int8_t* bits(size_t edge, size_t v) const
        {
            const size_t at = first + v * Lanes + runs[edge].shift;
            return runs[edge].bits + (at < size ? at : at - size);
        }
        int8_t* messages(size_t edge, size_t v) const
        {
            return kept + (edge * Count + v) * Lanes;
        }
    };

    static counts count_negative(vec values)
    {
        return (counts(values) >> 15) + (counts(values) >> 7 & 1);
    }

    /// The least sure bit is told what all the others say together, and they are told
    /// what all say together, which is nearly what the others say to each. Counts the
    /// checks that were broken.
    template <size_t Count>
    static counts update(checks<Count> some)
    {
        int8_t* bits[most_edges][Count];
        vec said[most_edges][Count], signs[Count] = {}, broken[Count] = {};
        sizes least[Count], rest[Count], all[Count];
        for (size_t v = 0; v < Count; ++v) {
            least[v] = sizes{} + strongest_message;
            rest[v] = least[v] + least[v];
        }
        for (size_t e = 0; e < some.edges; ++e)
#pragma GCC unroll 4
            for (size_t v = 0; v < Count; ++v) {
                vec belief = load(bits[e][v] = some.bits(e, v));
                broken[v] ^= belief;
                simd::subtract_saturated(belief, load(some.messages(e, v)));
                signs[v] ^= said[e][v] = belief;
                rest[v] = combined(rest[v], higher(least[v], size_of(belief)));
                least[v] = lower(least[v], size_of(belief));
            }
        counts total = {};
#pragma GCC unroll 4
        for (size_t v = 0; v < Count; ++v) {
            all[v] = combined(rest[v], least[v]);
            total += count_negative(broken[v]);
        }
        for (size_t e = 0; e < some.edges; ++e)
#pragma GCC unroll 4
            for (size_t v = 0; v < Count; ++v) {
                const vec own = said[e][v], negative = (signs[v] ^ own) < 0;
                const vec sureness = vec(size_of(own) == least[v] ? rest[v] : all[v]);
                tell(own, (sureness ^ negative) - negative, bits[e][v],
                     some.messages(e, v));
            }
        return total;
    }

    /// One vector ran over the column's end, into the copy of its start.
    void mend_wrap(const run& written) const
    {
        vec lane;
        for (int i = 0; i < Lanes; ++i)
            lane[i] = int8_t(i);
        const vec start = lane < int8_t(written.shift % Lanes)
                              ? load(written.bits + decoder.size)
                              : load(written.bits);
        store(written.bits, start);
        store(written.bits + decoder.size, start);
    }

    /// Calls body(some checks) until a row is done, and adds up the counts that it
    /// returns.
    template <class Body>
    size_t for_checks(const std::vector<run>& row, int8_t* messages, Body body) const
    {
        const size_t size = decoder.size, edges = row.size();
        counts sums = {};
        size_t first = 0;
        for (constexpr size_t two = size_t{2} * Lanes; first + two <= size; first += two)
            sums +=
                body(checks<2>{row.data(), edges, size, first, messages + first * edges});
        if (first < size)
            sums +=
                body(checks<1>{row.data(), edges, size, first, messages + first * edges});
        size_t total = 0;
        for (int lane = 0; lane < Lanes / 2; ++lane)
            total += sums[lane];
        return total;
    }

    /// The same over all rows, for a body that changes beliefs.
    template <class Body>
    size_t sweep(Body body) const
    {
        int8_t* messages = decoder.d_messages.data();
        size_t total = 0;
        for (const std::vector<run>& row : decoder.d_rows) {
            total += for_checks(row, messages, body);
            messages += row.size() * decoder.size;
            for (const run& edge : row)
                mend_wrap(edge);
        }
        return total;
    }

    void recall() const
    {
        sweep([](auto some) {
            for (size_t e = 0; e < some.edges; ++e)
                for (size_t v = 0; v < some.count; ++v)
                    tell(load(some.bits(e, v)), load(some.messages(e, v)),
                         some.bits(e, v), some.messages(e, v));
            return counts{};
        });
    }

    bool all_checks_hold() const
    {
        const auto count_broken = [](auto some) {
            counts total = {};
            for (size_t v = 0; v < some.count; ++v) {
                vec signs = {};
                for (size_t e = 0; e < some.edges; ++e)
                    signs ^= load(some.bits(e, v));
                total += count_negative(signs);
            }
            return total;
        };
        for (const std::vector<run>& row : decoder.d_rows)
            if (for_checks(row, decoder.d_messages.data(), count_broken))
                return false;
        return true;
    }

    size_t all_checks() const { return decoder.d_rows.size() * decoder.size; }

    /// Returns 0 if all checks hold, and otherwise about how many are broken. It gives up
    /// after some iterations without progress: three if a third of the checks are broken,
    /// and more the fewer are. Being always as quick loses a frame in 10^4 to a few bits.
    size_t iterate(int most) const
    {
        size_t broken = 1, fewest = SIZE_MAX, idle = 0;
        for (int done = 0; !all_checks_hold(); ++done) {
            if (done == most || idle * broken >= all_checks())
                return std::max<size_t>(fewest, 1);
            if (std::exchange(decoder.d_fresh, false))
                std::fill(decoder.d_messages.begin(), decoder.d_messages.end(), 0);
            broken = sweep([](auto some) { return update(some); });
            idle = broken < fewest ? 0 : idle + 1;
            fewest = std::min(fewest, broken);
        }
        return 0;
    }

    /// Near the end most beliefs have saturated, and cannot outgrow the last wrong ones.
    /// Halving them all gives the room that longer numbers would have. It also blurs the
    /// soft output, so a rescue that fails is undone.
    bool rescue() const
    {
        const volk::vector<int8_t> beliefs = decoder.d_beliefs,
                                   messages = decoder.d_messages;
        const auto halve = [](int8_t value) { return int8_t(value / 2); };
        std::transform(beliefs.begin(), beliefs.end(), decoder.d_beliefs.begin(), halve);
        std::transform(messages.begin(), messages.end(), decoder.d_messages.begin(),
                       halve);
        if (iterate(rescue_iterations) == 0)
            return true;
        std::copy(beliefs.begin(), beliefs.end(), decoder.d_beliefs.begin());
        std::copy(messages.begin(), messages.end(), decoder.d_messages.begin());
        return false;
    }

    bool decode() const
    {
        for (size_t index = 0; index < decoder.graph.columns(); ++index)
            mend_wrap({decoder.column(index), 0});
        if (!decoder.d_fresh)
            recall();
        const size_t broken = iterate(most_iterations);
        return broken == 0 || (few_broken * broken < all_checks() && rescue());
    }
};

ldpc_decoder::ldpc_decoder(ldpc_graph base, size_t lifting)
    : graph(std::move(base)), size(lifting),
      d_beliefs(graph.columns() * (size + most_lanes))
{
    require(size > 0 && size % ldpc_graph::size_step == 0,
            "the lifting is no whole number of vectors");
    for (const auto& row : graph.rows) {
        require(row.size() <= most_edges, "a row has too many edges");
        auto& runs = d_rows.emplace_back();
        for (const ldpc_graph::edge& edge : row)
            runs.push_back({column(edge.column), edge.shift % size});
        d_messages.resize(d_messages.size() + row.size() * size);
    }
}

bool ldpc_decoder::decode()
{
#if defined(__x86_64__)
    if (simd::wide() && size % most_lanes == 0)
        return simd::run_wide([this] { return steps<most_lanes>{*this}.decode(); });
#endif
    return simd::run([this] { return steps<ldpc_graph::size_step>{*this}.decode(); });
}

} // namespace gr::gabor
