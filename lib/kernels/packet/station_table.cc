// SPDX-License-Identifier: GPL-3.0-or-later
#include "station_table.h"

#include <algorithm>

namespace gr::gabor
{

bool station_table::add(uint16_t station, uint16_t sequence, double time)
{
    const std::scoped_lock lock(d_mutex);
    entry& sender = d_stations[station];
    ++sender.packets;
    sender.last_heard = ++d_packets;

    d_lost_packets -= sender.losses.lost_packets; // a later packet may take a loss back
    d_restarts -= sender.losses.restarts;
    const bool restarted = sender.losses.add(sequence, time);
    d_lost_packets += sender.losses.lost_packets;
    d_restarts += sender.losses.restarts;

    if (d_stations.size() > most_stations)
        d_stations.erase(std::min_element(
            d_stations.begin(), d_stations.end(), [](const auto& a, const auto& b) {
                return a.second.last_heard < b.second.last_heard;
            }));
    return restarted;
}

void station_table::reset()
{
    const std::scoped_lock lock(d_mutex);
    for (auto& [station, sender] : d_stations)
        sender.losses.reset();
}

std::map<uint16_t, statistics> station_table::each() const
{
    const std::scoped_lock lock(d_mutex);
    std::map<uint16_t, statistics> all;
    for (const auto& [station, sender] : d_stations)
        all[station] = {{"packets", sender.packets},
                        {"lost_packets", sender.losses.lost_packets},
                        {"restarts", sender.losses.restarts}};
    return all;
}

statistics station_table::totals() const
{
    const std::scoped_lock lock(d_mutex);
    return {{"packets", d_packets},
            {"lost_packets", d_lost_packets},
            {"restarts", d_restarts}};
}

} // namespace gr::gabor
