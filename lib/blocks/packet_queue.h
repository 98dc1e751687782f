// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/counters.h"
#include "kernels/packet/packet_encoder.h"
#include "radio_time.h"

#include <condition_variable>
#include <deque>
#include <mutex>
#include <vector>

namespace gr::gabor
{

struct outgoing_packet {
    std::vector<uint8_t> bytes;
    int mcs;
    std::optional<radio_time> time;
    repetition again = {};
};

/// The packets that wait to be sent. At every moment, offered = sent + queued + dropped.
class packet_queue
{
public:
    explicit packet_queue(size_t capacity) : d_capacity(capacity) {}

    /// Packets that wait already stay.
    void set_capacity(size_t capacity);

    enum class outcome { queued, queued_first, full };

    /// Waits up to `timeout_s` for room. `drop_if_full` counts a failure as a drop.
    outcome offer(outgoing_packet packet, double timeout_s, bool drop_if_full);
    /// Counts something that was offered and was no valid packet.
    void reject();

    /// The packet being sent, or null. It stays in the queue until pop().
    const outgoing_packet* front();
    void pop();

    statistics counts() const;

private:
    size_t d_capacity;
    mutable std::mutex d_mutex;
    std::condition_variable d_room;
    std::deque<outgoing_packet> d_packets;
    uint64_t d_sent = 0, d_dropped = 0, d_rejected = 0, d_offered = 0;
};

} // namespace gr::gabor
