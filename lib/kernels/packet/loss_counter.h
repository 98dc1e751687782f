// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/counters.h"

#include <vector>

namespace gr::gabor
{

/// Counts lost packets from their sequence numbers. Senders may share a name, so it
/// follows each run of numbers that it hears. A jump that no known run can explain is a
/// restart, or another sender, and not a loss.
class loss_counter
{
public:
    /// `time` is in bursts, and NaN if unknown. Returns whether it shows another sender,
    /// or one that has started again, within this stream.
    bool add(uint16_t sequence, double time);
    /// A new stream begins after an unknown time. The counts go on, and so may the
    /// numbers, so that packets lost in between are counted.
    void reset();

    uint64_t lost_packets = 0, restarts = 0;

private:
    struct run {
        uint16_t next;
        double time;                  ///< of its last packet
        double bursts = 0, steps = 0; ///< so far; their ratio is its pace
        /// Above 0, the run was taken to have jumped over this many packets. If it goes
        /// on from here after all, the jump was another sender.
        uint16_t skipped = 0;

        uint16_t gap(uint16_t sequence) const { return sequence - next; }
        bool leads_to(uint16_t sequence, double now) const;
    };
    void remember(const run& latest);

    std::vector<run> d_runs; ///< the latest first
    bool d_is_first = true;  ///< no packet has come in this stream
};

} // namespace gr::gabor
