// SPDX-License-Identifier: GPL-3.0-or-later
#include "ldpc_decoder.h"

#include "kernels/base/require.h"
#include "kernels/base/simd.h"

#include <cstring>
#include <utility>

namespace gr::gabor
{

namespace
{

using vec = int16_t __attribute__((vector_size(2 * ldpc_graph::size_step)));

constexpr size_t most_edges = 32; // of a row
constexpr int16_t strongest_message = 32 * ldpc_decoder::scale;

constexpr int most_iterations = 50;

vec load(const int16_t* from)
{
    vec value;
    std::memcpy(&value, from, sizeof value);
    return value;
}

void store(int16_t* to, vec value) { std::memcpy(to, &value, sizeof value); }
vec lower(vec a, vec b) { return a < b ? a : b; }
vec higher(vec a, vec b) { return a > b ? a : b; }

/// How sure the sum of two bits is, from how sure each is: the lesser, less
/// ln(1 + exp(-difference)), for which a straight line is good enough.
vec combined(vec a, vec b)
{
    const vec least = lower(a, b);
    const vec doubt = higher(10 - ((higher(a, b) - least) >> 2), vec{});
    return higher(least - doubt, least >> 2);
}

/// Updates sixteen checks. The least sure bit is told what all the others say together,
/// and they are told what all say together, which is nearly what the others say to each.
void update(int16_t* const* bits, int16_t* messages, size_t edges)
{
    vec said[most_edges], signs = {}, least = vec{} + strongest_message, rest = 2 * least;
    for (size_t e = 0; e < edges; ++e) {
        said[e] = load(bits[e]) - load(messages + e * ldpc_graph::size_step);
        const vec sureness = said[e] < 0 ? -said[e] : said[e];
        signs ^= said[e];
        rest = combined(rest, higher(least, sureness));
        least = lower(least, sureness);
    }
    const vec all = combined(rest, least);
    for (size_t e = 0; e < edges; ++e) {
        const vec sureness = (said[e] < 0 ? -said[e] : said[e]) == least ? rest : all;
        const vec negative = (signs ^ said[e]) >> 15;
        const vec message = (sureness ^ negative) - negative;
        store(messages + e * ldpc_graph::size_step, message);
        store(bits[e], said[e] + message);
    }
}

} // namespace

ldpc_decoder::ldpc_decoder(ldpc_graph base, size_t lifting)
    : graph(std::move(base)), size(lifting), d_beliefs(graph.columns() * (size + lanes))
{
    require(size > 0 && size % lanes == 0, "the lifting is no whole number of vectors");
    require(graph.rows.size() * strongest_message + certain < INT16_MAX,
            "the base graph has too many rows");
    for (const auto& row : graph.rows) {
        require(row.size() <= most_edges, "a row has too many edges");
        auto& runs = d_rows.emplace_back();
        for (const ldpc_graph::edge& edge : row)
            runs.push_back({column(edge.column), edge.shift % size});
        d_messages.resize(d_messages.size() + row.size() * size);
    }
}

/// Calls body(each edge's bits, their messages, edges) for each vector of checks.
template <class Body>
void ldpc_decoder::for_rows(Body body)
{
    simd::run([&, messages = d_messages.data(), size = size]() mutable {
        for (const std::vector<run>& row : d_rows) {
            const size_t edges = row.size();
            int16_t* bits[most_edges];
            for (size_t first = 0; first < size;
                 first += lanes, messages += edges * lanes) {
                for (size_t e = 0; e < edges; ++e) {
                    const size_t at = first + row[e].shift;
                    bits[e] = row[e].bits + (at < size ? at : at - size);
                }
                body(bits, messages, edges);
            }
            for (const run& edge : row)
                mend_wrap(edge);
        }
    });
}

/// One vector ran over the column's end, into the copy of its start.
void ldpc_decoder::mend_wrap(const run& written) const
{
    const vec lane = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    const vec start = lane < int16_t(written.shift % lanes) ? load(written.bits + size)
                                                            : load(written.bits);
    store(written.bits, start);
    store(written.bits + size, start);
}

void ldpc_decoder::recall()
{
    for_rows([](int16_t* const* bits, const int16_t* messages, size_t edges) {
        for (size_t e = 0; e < edges; ++e)
            store(bits[e], load(bits[e]) + load(messages + e * lanes));
    });
}

void ldpc_decoder::iterate()
{
    if (std::exchange(d_fresh, false))
        std::fill(d_messages.begin(), d_messages.end(), 0);
    for_rows([](int16_t* const* bits, int16_t* messages, size_t edges) {
        update(bits, messages, edges);
    });
}

size_t ldpc_decoder::broken_checks()
{
    vec broken = {};
    for_rows([&broken](int16_t* const* bits, const int16_t*, size_t edges) {
        vec signs = {};
        for (size_t e = 0; e < edges; ++e)
            signs ^= load(bits[e]);
        broken = lower(broken - (signs >> 15), vec{} + (INT16_MAX - 1));
    });
    size_t total = 0;
    for (size_t lane = 0; lane < lanes; ++lane)
        total += broken[lane];
    return total;
}

bool ldpc_decoder::decode()
{
    for (size_t index = 0; index < graph.columns(); ++index)
        mend_wrap({column(index), 0});
    if (!d_fresh)
        recall();

    // It gives up after some iterations without progress: three if a sixth of the checks
    // are broken, and more the fewer are. Being always as quick loses a frame in 10^4 to
    // a few bits.
    const size_t patience = graph.rows.size() * size / 2;
    size_t broken = broken_checks(), fewest = SIZE_MAX, idle = 0;
    for (int done = 0; done < most_iterations && broken > 0 && idle * broken < patience;
         ++done) {
        iterate();
        broken = broken_checks();
        idle = broken < fewest ? 0 : idle + 1;
        fewest = std::min(fewest, broken);
    }
    return broken == 0;
}

} // namespace gr::gabor
