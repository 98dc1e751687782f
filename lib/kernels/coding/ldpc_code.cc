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

/// The parity bits are thinned evenly along the staircase, so no two gaps in it meet.
ldpc_code::ldpc_code(const ldpc_graph& graph, size_t room)
    : d_decoder(graph, graph.size_for(room)), d_bits(graph.columns() * d_decoder.size),
      d_sums(graph.rows.size() * d_decoder.size), d_words(room)
{
    const size_t rows = graph.rows.size(), sent = room - graph.capacity(room);
    for (size_t k = 0; k < sent; ++k) {
        const size_t bit = k * d_sums.size() / sent,
                     column = graph.message_columns + bit % rows;
        d_sent.push_back(uint32_t(column * d_decoder.size + bit / rows));
        d_beliefs.push_back(
            uint32_t(d_decoder.column(column) - d_decoder.column(0) + bit / rows));
    }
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
    codeword = std::transform(d_sent.begin(), d_sent.end(), codeword,
                              [all = d_bits.data()](uint32_t bit) { return all[bit]; });
    std::copy_n(bits, count, codeword);
}

void ldpc_code::forget()
{
    d_decoder.forget();
    d_settled = d_decoded = false;
}

template <class Visit>
void ldpc_code::for_message(size_t count, Visit visit)
{
    simd::run([&] {
        for (size_t first = 0, column = 0; first < count; first += d_decoder.size)
            visit(d_decoder.column(column++), first,
                  std::min(d_decoder.size, count - first));
    });
}

void ldpc_code::run_decoder(const int16_t* soft, size_t count)
{
    simd::run([soft, words = d_words.data(), bits = codeword_bits(count)] {
#pragma omp simd
        for (size_t i = 0; i < bits; ++i)
            words[i] = to_belief(soft[i]);
    });
    const ldpc_graph& graph = d_decoder.graph;
    int8_t *beliefs = d_decoder.column(0),
           *parity = d_decoder.column(graph.message_columns);
    std::fill(beliefs, parity, ldpc_decoder::certain);
    std::fill(parity, d_decoder.column(graph.columns() - 1) + d_decoder.size, 0);
    const int8_t* word = d_words.data();
#pragma GCC unroll 4
    for (const uint32_t place : d_beliefs)
        beliefs[place] = *word++;
    for_message(count, [word](int8_t* column, size_t first, size_t bits) {
        std::copy_n(word + first, bits, column);
    });
    d_settled = d_decoder.decode();
}

void ldpc_code::decode(const int16_t* soft, size_t count, uint8_t* bits)
{
    run_decoder(soft, count);
    d_decoded = true;
    for_message(count, [bits](const int8_t* column, size_t first, size_t length) {
        std::transform(column, column + length, bits + first,
                       [](int8_t belief) { return belief < 0; });
    });
}

void ldpc_code::extrinsic(int16_t* soft, size_t count)
{
    if (!std::exchange(d_decoded, false))
        run_decoder(soft, count);
    const int8_t *beliefs = d_decoder.column(0), *word = d_words.data();
    for (const uint32_t place : d_beliefs)
        *soft++ = int16_t(beliefs[place] - *word++);
    for_message(count, [=](const int8_t* column, size_t first, size_t bits) {
#pragma omp simd
        for (size_t i = 0; i < bits; ++i)
            soft[first + i] = int16_t(column[i] - word[first + i]);
    });
}

} // namespace gr::gabor
