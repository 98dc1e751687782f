// SPDX-License-Identifier: GPL-3.0-or-later
#include "reassembler.h"

namespace gr::gabor
{
namespace
{

bool follows(const frame_header& next, const frame_header& previous)
{
    return next.sequence == previous.sequence && next.length == previous.length &&
           next.mcs == previous.mcs && next.fragment == previous.fragment + 1;
}

} // namespace

bool reassembler::add(const frame_header& header, const std::vector<uint8_t>& fragment)
{
    if (header.fragment == 0)
        d_packet.clear();
    const bool in_order =
        header.fragment == 0 || (d_previous && follows(header, *d_previous));
    d_previous.reset();
    if (!in_order || d_packet.size() + fragment.size() > header.length)
        return false;

    d_packet.insert(d_packet.end(), fragment.begin(), fragment.end());
    if (d_packet.size() < header.length) {
        d_previous = header;
        return false;
    }
    count_packet(header.sequence);
    return true;
}

void reassembler::count_packet(uint16_t sequence)
{
    const uint16_t gap = sequence - d_next_sequence;
    if (packets > 0 && gap < 0x8000) // a step back is a transmitter that started again
        lost_packets += gap;
    d_next_sequence = sequence + 1;
    ++packets;
}

} // namespace gr::gabor
