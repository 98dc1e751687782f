// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ldpc_graph.h"

#include <volk/volk_alloc.hh>

namespace gr::gabor
{

/// Layered belief propagation in bytes. A row's Z checks share no bit, so they go through
/// the vector unit side by side. It keeps its messages from one call to the next, which
/// lets the equalizer improve the channel's word between two calls.
class ldpc_decoder
{
public:
    /// A belief is this many times the log-likelihood ratio; positive means 0.
    static constexpr int scale = 4;
    /// The most that the channel may say, which leaves room for the checks to add to it.
    static constexpr int8_t strongest_word = 96;
    static constexpr int8_t certain = INT8_MAX;

    ldpc_decoder(ldpc_graph base, size_t lifting);

    /// A new codeword begins.
    void reset() { d_fresh = true; }

    /// Z beliefs. Before decode(), set each column to what the channel says.
    int8_t* column(size_t index) { return &d_beliefs[index * (size + most_lanes)]; }

    /// Adds to the beliefs what the checks say. It stops when they all hold, which it
    /// returns, or when more iterations do not seem to help.
    bool decode();

    const ldpc_graph graph;
    const size_t size;

private:
    static constexpr size_t most_lanes = 32;

    /// An edge's bits: they begin at `shift`, and wrap around.
    struct run {
        int8_t* bits;
        size_t shift;
    };

    struct row {
        std::vector<run> runs;
        /// Where in d_beliefs a check's bits are: [every size_step-th check][edge].
        std::vector<uint32_t> places;
        size_t first_message;
    };

    /// The decoder's steps, for vectors of so many bytes.
    template <int Lanes>
    struct steps;

    /// Each column is followed by a copy of its first vector, so no load has to wrap.
    volk::vector<int8_t> d_beliefs;
    volk::vector<int8_t> d_messages; ///< from checks to bits: [row][group][edge][lane]
    std::vector<row> d_rows;
    bool d_fresh = true;
};

} // namespace gr::gabor
