// SPDX-License-Identifier: GPL-3.0-or-later
#include "ldpc_graph.h"

#include "kernels/base/require.h"

#include <sstream>
#include <string>

namespace gr::gabor
{

ldpc_graph::ldpc_graph(std::string_view table)
{
    std::istringstream lines{std::string(table)};
    for (std::string line; std::getline(lines, line); message_columns += !line.empty()) {
        std::istringstream edges(line);
        size_t row = 0, shift = 0;
        for (char colon = 0; edges >> row >> colon >> shift;) {
            rows.resize(std::max(rows.size(), row + 1));
            rows[row].push_back({message_columns, shift});
        }
    }
    require(rows.size() >= 3, "a base graph needs three rows");

    // The first parity column's shifts add up to a single one, so it is the sum of all
    // rows.
    rows.front().push_back({message_columns, 1});
    rows[rows.size() / 2].push_back({message_columns, 0});
    rows.back().push_back({message_columns, 1});
    for (size_t row = 1; row < rows.size(); ++row)
        for (const size_t side : {row - 1, row})
            rows[side].push_back({message_columns + row, 0});
}

size_t ldpc_graph::size_for(size_t room) const
{
    const size_t least = (room + columns() - 1) / columns();
    size_t step = size_step;
    while (least > 16 * step)
        step *= 2;
    return (least + step - 1) / step * step;
}

} // namespace gr::gabor
