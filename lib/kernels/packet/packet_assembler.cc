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
    d_crc_errors += frame.status == frame_status::crc_error;

    const double place = std::isnan(time) ? double(d_frames) : time;
    if (frame.status != frame_status::fragment) {
        d_reassembler.heard_broken_frame(place);
        return frame.status;
    }
    if (!d_reassembler.add(frame.header, frame.bytes, frame.is_last, place))
        return frame_status::fragment;
    ++d_packets;
    if (d_losses.add(frame.header.sequence, time))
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
    return {{"frames", d_frames},
            {"header_errors", d_header_errors},
            {"invalid_headers", d_invalid_headers},
            {"crc_errors", d_crc_errors},
            {"iterations", d_iterations},
            {"packets", d_packets},
            {"lost_packets", d_losses.lost_packets},
            {"restarts", d_losses.restarts},
            {"dropped_fragments", d_reassembler.dropped_fragments}};
}

} // namespace gr::gabor
