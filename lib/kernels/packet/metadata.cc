// SPDX-License-Identifier: GPL-3.0-or-later
#include "metadata.h"

namespace gr::gabor
{

metadata& metadata::add(const burst_report& burst, int64_t origin)
{
    entries.emplace_back("sample_index", burst.start - origin);
    entries.emplace_back("carrier_offset_hz", burst.carrier_offset_hz);
    const std::vector<float>& levels = burst.levels_dbfs;
    entries.emplace_back("level_dbfs",
                         double(*std::max_element(levels.begin(), levels.end())));
    if (levels.size() > 1)
        entries.emplace_back("antenna_level_dbfs", levels);
    return *this;
}

metadata& metadata::add(const channel_report& channel)
{
    entries.emplace_back("noise_variance", double(channel.noise_variance));
    entries.emplace_back("error_variance", double(channel.error_variance));
    entries.emplace_back("delay_spread_s", double(channel.delay_spread_s));
    entries.emplace_back("doppler_spread_hz", double(channel.doppler_spread_hz));
    entries.emplace_back("interference_share", double(channel.interference_share));
    entries.emplace_back("interference_db", double(channel.interference_db));
    return *this;
}

metadata& metadata::add(const link_quality& quality)
{
    entries.emplace_back("snr_db", double(quality.snr_db));
    entries.emplace_back("sinr_db", double(quality.sinr_db));
    if (!quality.antenna_snr_db.empty())
        entries.emplace_back("antenna_snr_db", quality.antenna_snr_db);
    return *this;
}

metadata& metadata::add(const decoded_frame& frame)
{
    if (!frame.has_header())
        return *this;
    entries.emplace_back("sequence", int64_t(frame.header.sequence));
    entries.emplace_back("fragment", int64_t(frame.header.fragment));
    entries.emplace_back("packet_size", int64_t(frame.header.length));
    if (frame.header.version > 1)
        entries.emplace_back("station", int64_t(frame.header.station));
    // A transmitter reads "mcs" too. By "rx_mcs" it knows one that a receiver has
    // reported.
    const std::string mcs = mcs_table[frame.header.mcs].name();
    for (const char* name : {"mcs", "rx_mcs"})
        entries.emplace_back(name, mcs);
    entries.emplace_back("iterations", int64_t(frame.passes));
    return *this;
}

} // namespace gr::gabor
