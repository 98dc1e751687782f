// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_queue.h"

namespace gr::gabor
{

packet_queue::outcome packet_queue::offer(outgoing_packet packet, double timeout_s,
                                          bool drop_if_full)
{
    std::unique_lock lock(d_mutex);
    const auto has_room = [this] { return d_packets.size() < d_capacity; };
    if (timeout_s > 0)
        d_room.wait_for(lock, std::chrono::duration<double>(timeout_s), has_room);
    if (!has_room()) {
        d_offered += drop_if_full;
        d_dropped += drop_if_full;
        return outcome::full;
    }
    ++d_offered;
    d_packets.push_back(std::move(packet));
    return d_packets.size() == 1 ? outcome::queued_first : outcome::queued;
}

void packet_queue::set_capacity(size_t capacity)
{
    const std::lock_guard lock(d_mutex);
    d_capacity = capacity;
    d_room.notify_all();
}

void packet_queue::reject()
{
    const std::lock_guard lock(d_mutex);
    ++d_offered;
    ++d_dropped;
    ++d_rejected;
}

const outgoing_packet* packet_queue::front()
{
    const std::lock_guard lock(d_mutex);
    return d_packets.empty() ? nullptr : &d_packets.front();
}

void packet_queue::pop()
{
    const std::lock_guard lock(d_mutex);
    d_packets.pop_front();
    ++d_sent;
    if (d_packets.size() <= d_capacity / 2) // one wake-up for many packets
        d_room.notify_all();
}

statistics packet_queue::counts() const
{
    const std::lock_guard lock(d_mutex);
    return {{"offered", d_offered},
            {"sent", d_sent},
            {"queued", d_packets.size()},
            {"dropped", d_dropped},
            {"rejected", d_rejected}};
}

} // namespace gr::gabor
