// SPDX-License-Identifier: GPL-3.0-or-later
#include "ldpc_code.h"

#include "constellation.h"
#include "kernels/base/simd.h"

#include <algorithm>
#include <utility>

namespace gr::gabor
{

namespace
{

static_assert(ldpc_decoder::scale == soft_scale);

int8_t to_belief(int16_t soft)
{
    constexpr int16_t limit = ldpc_decoder::strongest_word;
    return int8_t(std::min(std::max(soft, int16_t(-limit)), limit));
}

/// sum[i] ^= bits[(i + shift) mod size].
void add_rotated(const uint8_t* bits, size_t shift, size_t size, uint8_t* sum)
{
    shift %= size;
#pragma omp simd
    for (size_t i = 0; i < size - shift; ++i)
        sum[i] ^= bits[i + shift];
#pragma omp simd
    for (size_t i = 0; i < shift; ++i)
        sum[size - shift + i] ^= bits[i];
}

} // namespace

ldpc_code::ldpc_code(const ldpc_graph& graph, size_t room)
    : d_decoder(graph, graph.size_for(room)), d_sent_parity(room - graph.capacity(room)),
      d_bits(graph.columns() * d_decoder.size), d_sums(graph.rows.size() * d_decoder.size)
{
}

/// The parity bits are thinned evenly along the staircase, so no two gaps in it meet.
size_t ldpc_code::source(size_t sent) const
{
    if (sent >= d_sent_parity)
        return d_sums.size() + sent - d_sent_parity;
    const size_t rows = d_decoder.graph.rows.size(),
                 bit = sent * d_sums.size() / d_sent_parity;
    return bit % rows * d_decoder.size + bit / rows;
}

void ldpc_code::encode(const uint8_t* bits, size_t count, uint8_t* codeword)
{
    const ldpc_graph& graph = d_decoder.graph;
    const size_t size = d_decoder.size, first = graph.message_columns,
                 rows = graph.rows.size();
    const auto column = [&](size_t index) { return &d_bits[index * size]; };
    std::fill(std::copy_n(bits, count, d_bits.begin()), d_bits.end(), 0);
    std::fill(d_sums.begin(), d_sums.end(), 0);

    simd::run([&] {
        for (size_t row = 0; row < rows; ++row) {
            for (const ldpc_graph::edge& edge : graph.rows[row])
                if (edge.column < first)
                    add_rotated(column(edge.column), edge.shift, size,
                                &d_sums[row * size]);
            add_rotated(&d_sums[row * size], 0, size, column(first));
        }
        // Down the staircase, each row has one column that is not yet known.
        for (size_t row = 0, next = first + 1; row + 1 < rows; ++row, ++next) {
            std::copy_n(&d_sums[row * size], size, column(next));
            for (const ldpc_graph::edge& edge : graph.rows[row])
                if (edge.column >= first && edge.column < next)
                    add_rotated(column(edge.column), edge.shift, size, column(next));
        }
    });
    std::copy_n(bits, count, std::copy_n(column(first), d_sums.size(), codeword));
}

void ldpc_code::reset()
{
    d_decoder.reset();
    d_settled = d_decoded = false;
}

template <class Visit>
void ldpc_code::for_columns(size_t count, Visit visit)
{
    const ldpc_graph& graph = d_decoder.graph;
    simd::run([&, size = d_decoder.size, end = codeword_bits(count)] {
        for (size_t first = 0, k = graph.message_columns; first < end; first += size, ++k)
            visit(d_decoder.column(k % graph.columns()), first,
                  std::min(size, end - first));
    });
}

void ldpc_code::run_decoder(const int16_t* soft, size_t count)
{
    std::fill(d_decoder.column(count / d_decoder.size),
              d_decoder.column(d_decoder.graph.message_columns), ldpc_decoder::certain);
    for_columns(count, [soft](int8_t* column, size_t first, size_t bits) {
        std::transform(soft + first, soft + first + bits, column,
                       [](int16_t bit) { return to_belief(bit); });
    });
    d_settled = d_decoder.decode();
}

void ldpc_code::decode(const int16_t* soft, size_t count, uint8_t* bits)
{
    run_decoder(soft, count);
    d_decoded = true;
    for_columns(count, [bits, parity = d_sums.size()](const int8_t* column, size_t first,
                                                      size_t length) {
        if (first >= parity)
            std::transform(column, column + length, bits + (first - parity),
                           [](int8_t belief) { return belief < 0; });
    });
}

void ldpc_code::extrinsic(int16_t* soft, size_t count)
{
    if (!std::exchange(d_decoded, false))
        run_decoder(soft, count);
    for_columns(count, [soft](const int8_t* column, size_t first, size_t bits) {
#pragma omp simd
        for (size_t i = 0; i < bits; ++i)
            soft[first + i] = int16_t(column[i] - to_belief(soft[first + i]));
    });
}

} // namespace gr::gabor
