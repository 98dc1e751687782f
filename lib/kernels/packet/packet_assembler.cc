// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_assembler.h"

namespace gr::gabor
{

frame_status packet_assembler::add(const decoded_frame& frame)
{
    ++d_frames;
    d_iterations += frame.passes;
    d_header_errors += frame.status == frame_status::header_error;
    d_invalid_headers += frame.status == frame_status::invalid_header;
    d_crc_errors += frame.status == frame_status::crc_error;
    const bool completes = frame.status == frame_status::fragment &&
                           d_reassembler.add(frame.header, frame.bytes);
    return completes ? frame_status::packet : frame.status;
}

statistics packet_assembler::counts() const
{
    return {{"frames", d_frames},
            {"header_errors", d_header_errors},
            {"invalid_headers", d_invalid_headers},
            {"crc_errors", d_crc_errors},
            {"iterations", d_iterations},
            {"packets", d_reassembler.packets},
            {"lost_packets", d_reassembler.lost_packets}};
}

} // namespace gr::gabor
