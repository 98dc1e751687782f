// SPDX-License-Identifier: GPL-3.0-or-later
#include "reassembler.h"

#include <algorithm>
#include <utility>

namespace gr::gabor
{

namespace
{

// A transmitter sends a packet's fragments back to back, but a host that falls behind
// may leave a pause. No program starts again that fast: 16 bursts are 21 ms at `paper`.
constexpr double longest_pause = 16;
constexpr double room_for_a_burst = 0.9;
constexpr double sender_memory = 10000;
// Other packets' frames may come between two fragments. Past the first number a packet is
// given up, and past the second it no longer counts as a rival to a later one.
constexpr size_t most_between = 16, longest_rivalry = 256;
constexpr size_t most_partials = 256; // 16 MB at the very most

bool same_packet(const frame_header& a, const frame_header& b)
{
    return a.sequence == b.sequence && a.length == b.length && a.mcs == b.mcs;
}

} // namespace

bool reassembler::partial::repeats(const frame_header& header,
                                   const std::vector<uint8_t>& fragment) const
{
    return header.fragment < fragments && bytes.size() == fragments * fragment.size() &&
           std::equal(fragment.begin(), fragment.end(),
                      &bytes[header.fragment * fragment.size()]);
}

void reassembler::heard_broken_frame(double time)
{
    d_wary_until = std::max(d_wary_until, time + longest_pause);
}

void reassembler::heard_other_sender(double time) { d_wary_until = time + sender_memory; }

void reassembler::give_up(partial& packet)
{
    dropped_fragments += std::exchange(packet.fragments, 0);
    packet.bytes.clear();
    packet.broken = true;
}

void reassembler::reset()
{
    for (partial& packet : d_partials)
        give_up(packet);
    d_partials.clear();
    d_wary_until = -std::numeric_limits<double>::infinity();
}

/// Forgets stale packets. The one that it returns is new, or known, and last in the list.
reassembler::partial& reassembler::find(const frame_header& header, double time)
{
    for (auto packet = d_partials.begin(); packet != d_partials.end();) {
        const bool is_stale = packet->pause(time) > longest_pause ||
                              time < packet->time ||
                              packet->heard_since > longest_rivalry;
        if (is_stale || d_partials.size() > most_partials) {
            give_up(*packet);
            packet = d_partials.erase(packet);
        } else {
            ++packet;
        }
    }
    const auto known =
        std::find_if(d_partials.begin(), d_partials.end(), [&](const partial& packet) {
            return same_packet(packet.last, header);
        });
    if (known == d_partials.end())
        d_partials.push_back({header, time, {}});
    else
        std::rotate(known, known + 1, d_partials.end());
    return d_partials.back();
}

/// Skipped fragments are a loss. A step back shows a second packet that looks the same,
/// and nothing of that look is joined until one sender alone has been heard for a while.
void reassembler::check_order(partial& packet, const frame_header& header, double time)
{

    if (header.fragment < packet.next) {
        packet.contested_until = time + longest_pause;
        heard_other_sender(time);
    }
    const bool may_hide_one =
        packet.heard_since > most_between ||
        (time < d_wary_until && packet.pause(time) > room_for_a_burst);
    if (header.fragment == 0 && time > packet.contested_until)
        packet.broken = false;
    else if (header.fragment != packet.next || may_hide_one)
        give_up(packet);
}

bool reassembler::add(const decoded_frame& frame, double time)
{
    const frame_header& header = frame.header;
    const std::vector<uint8_t>& fragment = frame.bytes;

    partial& packet = find(header, time);
    for (partial& other : d_partials)
        if (&other != &packet) {
            ++other.heard_since;
            ++other.contested_until; // a rival cannot be heard meanwhile
        }

    if (packet.repeats(header, fragment)) {
        heard_broken_frame(time); // it may as well begin a packet that goes on otherwise
        ++packet.heard_since;
        ++dropped_fragments;
        return false;
    }
    check_order(packet, header, time);
    packet.last = header;
    packet.next = frame.is_last ? 0 : header.fragment + 1;
    packet.time = time;
    packet.heard_since = 0;
    if (packet.broken || packet.bytes.size() + fragment.size() > frame.packet_bytes) {
        give_up(packet);
        ++dropped_fragments;
        return false;
    }
    packet.bytes.insert(packet.bytes.end(), fragment.begin(), fragment.end());
    ++packet.fragments;
    if (packet.bytes.size() < frame.packet_bytes)
        return false;
    d_packet = std::move(packet.bytes);
    d_partials.pop_back();
    return true;
}

} // namespace gr::gabor
