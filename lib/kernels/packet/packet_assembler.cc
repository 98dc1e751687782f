// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_assembler.h"

namespace gr::gabor
{

frame_status packet_assembler::add(const decoded_frame& frame, double time)
{
    ++d_frames;
    d_iterations += frame.passes;
    d_header_errors += frame.status == frame_status::header_error;
    d_invalid_headers += frame.status == frame_status::invalid_header;
    d_ignored += frame.status == frame_status::ignored;
    d_crc_errors += frame.status == frame_status::crc_error;

    const double place = std::isnan(time) ? double(d_frames) : time;
    if (frame.status != frame_status::fragment) {
        d_reassembler.heard_broken_frame(place);
        return frame.status;
    }
    if (!d_reassembler.add(frame, place))
        return frame_status::fragment;
    if (d_stations.add(frame.header.station, frame.header.sequence, time))
        d_reassembler.heard_other_sender(place);
    return frame_status::packet;
}

void packet_assembler::interrupt()
{
    d_reassembler.abandon_all();
    forget_times();
}

statistics packet_assembler::counts() const
{
    statistics all = d_stations.totals();
    all.insert({{"frames", d_frames},
                {"header_errors", d_header_errors},
                {"invalid_headers", d_invalid_headers},
                {"crc_errors", d_crc_errors},
                {"ignored_frames", d_ignored},
                {"iterations", d_iterations},
                {"dropped_fragments", d_reassembler.dropped_fragments}});
    return all;
}

} // namespace gr::gabor
