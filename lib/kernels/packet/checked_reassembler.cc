// SPDX-License-Identifier: GPL-3.0-or-later
#include "checked_reassembler.h"

#include <algorithm>

namespace gr::gabor
{

bool checked_reassembler::add(const decoded_frame& frame)
{
    const frame_header& header = frame.header;
    const station_and_sequence key(header.station, header.sequence);
    partial& packet = d_partials[key];

    // A fragment replaces those from its own number on, as after a restart of its sender.
    const bool continues = header.length == packet.last.length &&
                           header.mcs == packet.last.mcs &&
                           header.fragment <= packet.fragments.size();
    const size_t kept = continues ? header.fragment : 0;
    dropped_fragments += packet.fragments.size() - kept;
    if (header.fragment != kept) { // an earlier one is missing
        ++dropped_fragments;
        d_partials.erase(key);
        return false;
    }
    packet.fragments.resize(kept);
    packet.fragments.push_back(frame.bytes);
    packet.last = header;
    packet.last_heard = ++d_heard;
    if (!frame.is_last) {
        make_room();
        return false;
    }
    const bool holds = join(packet);
    dropped_fragments += holds ? 0 : packet.fragments.size();
    d_partials.erase(key);
    return holds;
}

/// Returns whether the packet's checksum holds. One of a single fragment has none of its
/// own.
bool checked_reassembler::join(const partial& whole)
{
    d_packet.clear();
    for (const std::vector<uint8_t>& fragment : whole.fragments)
        d_packet.insert(d_packet.end(), fragment.begin(), fragment.end());
    const size_t length = whole.last.length;
    if (whole.fragments.size() == 1)
        return true;
    const auto expected = checksum().add(d_packet.data(), length).bytes();
    const bool holds = std::equal(expected.begin(), expected.end(), &d_packet[length]);
    d_packet.resize(length);
    return holds;
}

void checked_reassembler::make_room()
{
    if (d_partials.size() <= most_partials)
        return;
    const auto oldest = std::min_element(
        d_partials.begin(), d_partials.end(), [](const auto& a, const auto& b) {
            return a.second.last_heard < b.second.last_heard;
        });
    dropped_fragments += oldest->second.fragments.size();
    d_partials.erase(oldest);
}

void checked_reassembler::reset()
{
    for (const auto& [key, packet] : d_partials)
        dropped_fragments += packet.fragments.size();
    d_partials.clear();
}

} // namespace gr::gabor
