// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "checked_reassembler.h"
#include "duplicate_filter.h"
#include "reassembler.h"
#include "station_table.h"

namespace gr::gabor
{

/// Takes decoded frames in the order of the air, joins them, and counts what went wrong.
class packet_assembler
{
public:
    /// A layout for each length.
    packet_assembler(const std::vector<burst_layout>& layouts, const tuning& tuned);

    struct result {
        frame_status status; ///< the frame's own, or `packet` or `duplicate`
        /// The whole packet if the frame has completed one, and else the frame's own.
        const std::vector<uint8_t>& bytes;
    };

    /// The result lasts as long as the frame, and until the next call.
    result add(const decoded_frame& frame, const arrival& heard);

    /// Further copies of a packet that has been delivered are duplicates.
    void expect_copies(const frame_header& delivered)
    {
        d_duplicates.expect_copies(delivered);
    }

    /// A new stream begins. Only the counts go on.
    void reset();

    statistics counts() const;
    const station_table& stations() const { return d_stations; }

private:
    const double d_shortest_burst_s;
    duplicate_filter d_duplicates;
    reassembler d_format_1;
    checked_reassembler d_format_2;
    station_table d_stations;
    counter d_ignored{0}, d_frames{0}, d_header_errors{0}, d_invalid_headers{0},
        d_crc_errors{0}, d_duplicate_frames{0}, d_iterations{0};
};

} // namespace gr::gabor
