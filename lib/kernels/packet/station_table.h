// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "loss_counter.h"

#include <mutex>

namespace gr::gabor
{

/// Counts packets and losses for each sender. All of air format 1 is station 0.
class station_table
{
public:
    /// Past this many, the one that has been silent longest is forgotten, but for its
    /// totals.
    static constexpr size_t most_stations = 1024;

    /// As the loss counter's.
    bool add(uint16_t station, uint16_t sequence, double time);
    void reset();

    /// Any thread may ask: for each station's counts, and for their sums.
    std::map<uint16_t, statistics> each() const;
    statistics totals() const;

private:
    struct entry {
        loss_counter losses;
        uint64_t packets = 0;
        uint64_t last_heard = 0; ///< in packets of all stations
    };

    mutable std::mutex d_mutex;
    std::map<uint16_t, entry> d_stations;
    uint64_t d_packets = 0, d_lost_packets = 0, d_restarts = 0;
};

} // namespace gr::gabor
