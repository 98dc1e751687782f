// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

namespace gr::gabor
{

/// The base graph of a quasi-cyclic LDPC code. Lifted by a size Z, each column stands for
/// Z bits and each row for Z checks, and an edge puts bit (i + shift) mod Z into check i.
/// See docs/air-format.md.
struct ldpc_graph {
    struct edge {
        size_t column, shift;
    };

    /// From a line for each message column, with ROW:SHIFT for each of its edges. The
    /// parity columns follow them, one for each row, in a staircase.
    explicit ldpc_graph(std::string_view table);

    size_t columns() const { return message_columns + rows.size(); }
    /// The longest message that `room` bits carry at this graph's rate.
    size_t capacity(size_t room) const { return room * message_columns / columns(); }
    /// The least size, of those that the shifts were found for, whose code fills `room`.
    size_t size_for(size_t room) const;

    /// Every size is a multiple of this.
    static constexpr size_t size_step = 16;

    size_t message_columns = 0;
    std::vector<std::vector<edge>> rows;
};

/// The tables of air format 2, from scripts/find-ldpc. They must never change.
extern const char *const graph_third, *const graph_half, *const graph_two_thirds,
                                                             *const graph_three_quarters;

} // namespace gr::gabor
