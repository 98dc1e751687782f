// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_layout.h"

#include "checksum.h"
#include "kernels/base/require.h"

namespace gr::gabor
{

packet_layout::packet_layout(int version, std::vector<size_t> symbols,
                             std::optional<size_t> header)
    : air_format(version), header_symbols(header.value_or(least_header_symbols(version))),
      data_symbols(std::move(symbols))
{
    require((version == 1 || version == 2) && !data_symbols.empty(),
            "the air format is unknown");
    require(header_symbols >= least_header_symbols(version),
            "the header has too few symbols");
    for (const size_t count : data_symbols) {
        require(count > header_symbols, "the frame is too small for a header");
        auto& capacities = d_capacity.emplace_back();
        for (int mcs = 0; mcs < mcs_count; ++mcs) {
            const auto& [points, code] = payload_scheme(mcs);
            const size_t bytes =
                code.capacity((count - header_symbols) * points.bits_per_symbol) / 8;
            // With one byte in each, the longest packet and its checksum would run out of
            // numbers.
            const size_t least = checksum::size + (version == 1 ? 1 : 2);
            capacities.at(mcs) =
                bytes < least ? 0 : std::min(bytes - checksum::size, longest_packet);
        }
    }
}

scheme packet_layout::payload_scheme(int mcs) const
{
    return air_format == 1 ? mcs_table.at(mcs) : with_ldpc(mcs_table.at(mcs));
}

size_t packet_layout::sent_bytes(const frame_header& header) const
{
    const bool is_checked = air_format > 1 && header.length > capacity(header.mcs);
    return header.length + (is_checked ? checksum::size : 0);
}

size_t packet_layout::fragments(const frame_header& header) const
{
    return (sent_bytes(header) - 1) / capacity(header.mcs) + 1;
}

size_t packet_layout::fragment_size(const frame_header& header) const
{
    if (header.version != air_format || header.mcs >= mcs_count)
        return 0;
    const size_t before = header.fragment * capacity(header.mcs),
                 all = sent_bytes(header);
    return before < all ? std::min(capacity(header.mcs), all - before) : 0;
}

size_t packet_layout::length_class(const frame_header& header) const
{
    size_t shortest = data_symbols.size() - 1;
    while (shortest > 0 &&
           capacity(header.mcs % mcs_count, shortest) < fragment_size(header))
        --shortest;
    return shortest;
}

} // namespace gr::gabor
