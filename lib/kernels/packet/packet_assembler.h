// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_decoder.h"
#include "reassembler.h"
#include "station_table.h"

namespace gr::gabor
{

/// Takes decoded frames in the order of the air, joins them, and counts what went wrong.
class packet_assembler
{
public:
    /// Returns the frame's status, or `packet` if the frame completes one.
    /// `time` is in bursts, and NaN if unknown.
    frame_status add(const decoded_frame& frame, double time);
    /// The clock has stood still, so the next gap in the numbers is not judged by it.
    void forget_times() { d_stations.forget_times(); }
    /// Besides, frames are missing here.
    void interrupt();

    const std::vector<uint8_t>& packet() const { return d_reassembler.packet(); }
    statistics counts() const;
    const station_table& stations() const { return d_stations; }

private:
    reassembler d_reassembler;
    station_table d_stations;
    counter d_ignored{0}, d_frames{0}, d_header_errors{0}, d_invalid_headers{0},
        d_crc_errors{0}, d_iterations{0};
};

} // namespace gr::gabor
