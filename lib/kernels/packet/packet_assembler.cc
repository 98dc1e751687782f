// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_assembler.h"

namespace gr::gabor
{

packet_assembler::packet_assembler(const std::vector<burst_layout>& layouts,
                                   const tuning& tuned)
    : d_shortest_burst_s(double(layouts.at(layouts.size() - 1).samples()) /
                         layouts[0].sample_rate),
      d_duplicates(layouts, tuned)
{
}

packet_assembler::result packet_assembler::add(const decoded_frame& frame,
                                               const arrival& heard)
{
    ++d_frames;
    d_iterations += frame.passes;
    if (d_duplicates.is_duplicate(frame, heard)) {
        ++d_duplicate_frames;
        return {frame_status::duplicate, frame.bytes};
    }
    d_header_errors += frame.status == frame_status::header_error;
    d_invalid_headers += frame.status == frame_status::invalid_header;
    d_ignored += frame.status == frame_status::ignored;
    d_crc_errors += frame.status == frame_status::crc_error;

    const double time = heard.time_s / d_shortest_burst_s;
    const double place = std::isnan(time) ? double(d_frames) : time;
    if (frame.status != frame_status::fragment) {
        d_format_1.heard_broken_frame(place);
        return {frame.status, frame.bytes};
    }
    const bool is_format_1 = frame.header.version == 1;
    if (!(is_format_1 ? d_format_1.add(frame, place) : d_format_2.add(frame)))
        return {frame_status::fragment, frame.bytes};
    if (d_stations.add(frame.header.station, frame.header.sequence, time))
        d_format_1.heard_other_sender(place);
    return {frame_status::packet,
            is_format_1 ? d_format_1.packet() : d_format_2.packet()};
}

void packet_assembler::reset()
{
    d_duplicates.reset();
    d_format_1.reset();
    d_format_2.reset();
    d_stations.reset();
}

statistics packet_assembler::counts() const
{
    statistics all = d_stations.totals();
    all.insert({{"frames", d_frames},
                {"header_errors", d_header_errors},
                {"invalid_headers", d_invalid_headers},
                {"crc_errors", d_crc_errors},
                {"ignored_frames", d_ignored},
                {"duplicate_frames", d_duplicate_frames},
                {"iterations", d_iterations},
                {"dropped_fragments",
                 d_format_1.dropped_fragments + d_format_2.dropped_fragments}});
    return all;
}

} // namespace gr::gabor
