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

/// With a share s of the checks broken, an iteration must mend least_progress * s of
/// them, and the decoder gives up after patience / s iterations that do not. Tuned at the
/// 10% points of v2x, which they move by under 0.03 dB for a third fewer iterations.
constexpr double least_progress = 0.2, patience = 0.4;

constexpr int most_iterations = 50, rescue_iterations = 20;

} // namespace

template <int Lanes>
struct ldpc_decoder::steps {
    using vec = typename simd::bytes<Lanes>::with_sign;
    using sizes = typename simd::bytes<Lanes>::sizes;
    using counts = typename simd::bytes<Lanes>::pairs;

    alignas(Lanes) static constexpr int8_t silence[most_edges * Lanes] = {};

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

    static vec signed_like(vec value, vec sign)
    {
        simd::negate_where_negative(value, sign);
        return value;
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

    /// One vector of a row's checks.
    struct checks {
        int8_t* beliefs;
        const uint32_t* places;
        int8_t* kept;

        int8_t* bits(size_t edge) const { return beliefs + places[edge]; }
        int8_t* messages(size_t edge) const { return kept + edge * Lanes; }
    };

    static counts count_negative(vec values)
    {
        return (counts(values) >> 15) + (counts(values) >> 7 & 1);
    }

    /// The least sure bit is told what all the others say together, and they are told
    /// what all say together, which is nearly what the others say to each. Counts the
    /// checks that were broken. `before` are the messages that they sent last.
    static counts update(checks some, size_t edges, const int8_t* before)
    {
        vec said[most_edges], signs = {}, broken = {};
        sizes least = sizes{} + strongest_message, rest = least + least;
#pragma GCC unroll 7
        for (size_t e = 0; e < edges; ++e) {
            vec belief = load(some.bits(e));
            broken ^= belief;
            simd::subtract_saturated(belief, load(before + e * Lanes));
            signs ^= said[e] = belief;
            rest = combined(rest, higher(least, size_of(belief)));
            least = lower(least, size_of(belief));
        }
        const vec to_weakest = signed_like(vec(rest), signs),
                  to_others = signed_like(vec(combined(rest, least)), signs);
#pragma GCC unroll 7
        for (size_t e = 0; e < edges; ++e) {
            const vec own = said[e];
            tell(own, signed_like(size_of(own) == least ? to_weakest : to_others, own),
                 some.bits(e), some.messages(e));
        }
        return count_negative(broken);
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

    /// Calls body(some checks, their number of edges) until a row is done, and adds up
    /// the counts that it returns. Five to seven edges, as at rate 1/2, fit into
    /// registers if their number is a constant.
    template <size_t Edges = 7, class Body>
    size_t for_checks(const row& one, Body body) const
    {
        const auto run_row = [&](auto edges) {
            checks some{decoder.d_beliefs.data(), one.places.data(),
                        &decoder.d_messages[one.first_message]};
            counts sums = {};
            for (size_t left = decoder.size; left > 0; left -= Lanes) {
                sums += body(some, edges);
                some.places += edges * (Lanes / ldpc_graph::size_step);
                some.kept += edges * Lanes;
            }
            size_t total = 0;
            for (int lane = 0; lane < Lanes / 2; ++lane)
                total += sums[lane];
            return total;
        };
        if constexpr (Edges < 5)
            return run_row(one.runs.size());
        else if (one.runs.size() == Edges)
            return run_row(std::integral_constant<size_t, Edges>());
        else
            return for_checks<Edges - 1>(one, body);
    }

    /// The same over all rows, for a body that changes beliefs.
    template <class Body>
    size_t sweep(Body body) const
    {
        size_t total = 0;
        for (const row& one : decoder.d_rows) {
            total += for_checks(one, body);
            for (const run& edge : one.runs)
                mend_wrap(edge);
        }
        return total;
    }

    void recall() const
    {
        sweep([](checks some, size_t edges) {
            for (size_t e = 0; e < edges; ++e)
                tell(load(some.bits(e)), load(some.messages(e)), some.bits(e),
                     some.messages(e));
            return counts{};
        });
    }

    bool all_checks_hold() const
    {
        const auto count_broken = [](checks some, size_t edges) {
            vec signs = {};
            for (size_t e = 0; e < edges; ++e)
                signs ^= load(some.bits(e));
            return count_negative(signs);
        };
        for (const row& one : decoder.d_rows)
            if (for_checks(one, count_broken))
                return false;
        return true;
    }

    size_t all_checks() const { return decoder.d_rows.size() * decoder.size; }

    /// Returns 0 if all checks hold, and otherwise about how many are broken. The more
    /// are broken, the sooner it gives up, since a pass of the equalizer then does more
    /// than further iterations. Being always as quick loses a frame in 10^4 to a few
    /// bits.
    size_t iterate(int most) const
    {
        size_t fewest = SIZE_MAX;
        double idle = 0;
        for (int done = 0; !all_checks_hold(); ++done) {
            if (done == most || idle >= patience)
                return std::max<size_t>(fewest, 1);
            const bool fresh = std::exchange(decoder.d_fresh, false);
            const size_t broken = sweep([fresh](checks some, size_t edges) {
                return update(some, edges, fresh ? silence : some.kept);
            });
            const double share = double(broken) / double(all_checks());
            const bool progress =
                double(broken) * (1 + least_progress * share) < double(fewest);
            idle = progress ? 0 : idle + share;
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
    for (const auto& edges : graph.rows) {
        require(edges.size() <= most_edges, "a row has too many edges");
        row& made = d_rows.emplace_back(row{{}, {}, d_messages.size()});
        for (const ldpc_graph::edge& edge : edges)
            made.runs.push_back({column(edge.column), edge.shift % size});
        for (size_t check = 0; check < size; check += ldpc_graph::size_step)
            for (const run& edge : made.runs)
                made.places.push_back(
                    uint32_t(edge.bits - column(0) + (check + edge.shift) % size));
        d_messages.resize(d_messages.size() + edges.size() * size);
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
