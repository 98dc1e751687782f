// SPDX-License-Identifier: GPL-3.0-or-later
#include "duplicate_filter.h"
#include "copy_memory.h"

#include <string_view>

namespace gr::gabor
{

namespace
{
constexpr size_t remembered_frames = 256;
}

duplicate_filter::duplicate_filter(const std::vector<burst_layout>& layouts,
                                   const tuning& tuned)
    : d_param{tuned.of("duplicate_filter")}
{
    // A segment less than is sent, since the timing of a burst is not known exactly.
    for (const burst_layout& layout : layouts)
        d_busy_samples.push_back(
            int64_t(layout.samples() - layout.lead_in - layout.tail - layout.segment()));
}

unsigned duplicate_filter::antennas_of(const arrival& heard) const
{
    const std::vector<float>& snr_db = heard.antenna_snr_db;
    if (snr_db.empty())
        return 1;
    const float best = *std::max_element(snr_db.begin(), snr_db.end());
    unsigned antennas = 0;
    for (size_t a = 0; a < std::min(snr_db.size(), most_antennas); ++a)
        if (!(snr_db[a] < std::min(d_param.deaf_snr_db, best - d_param.deaf_margin_db)))
            antennas |= 1U << a;
    return antennas;
}

void duplicate_filter::expect_copies(const frame_header& delivered)
{
    for (entry& old : d_recent)
        old.may_repeat |= old.header.is_same_packet(delivered);
}

bool duplicate_filter::is_duplicate(const decoded_frame& frame, const arrival& heard)
{
    const bool is_good = frame.status == frame_status::fragment;
    if (!is_good && frame.status != frame_status::crc_error)
        return false;
    const std::string_view bytes(reinterpret_cast<const char*>(frame.bytes.data()),
                                 frame.bytes.size());
    const entry now{frame.header, std::hash<std::string_view>()(bytes),
                    heard.sample_index, antennas_of(heard), heard.time_s};

    const auto before =
        std::find_if(d_recent.begin(), d_recent.end(), [&](const entry& old) {
            return old.header == now.header && (old.digest == now.digest || !is_good);
        });
    if (before != d_recent.end()) {
        const bool overlaps = now.sample_index && before->sample_index &&
                              std::abs(*now.sample_index - *before->sample_index) <
                                  d_busy_samples.at(heard.length_class);
        const bool repeats = before->may_repeat &&
                             !(std::abs(now.time_s - before->time_s) > longest_repeat_s);
        if (overlaps || repeats || (now.antennas & before->antennas) == 0) {
            before->antennas |= now.antennas;
            return true;
        }
    }
    if (is_good)
        d_recent.push_front(now);
    if (d_recent.size() > remembered_frames)
        d_recent.pop_back();
    return false;
}

} // namespace gr::gabor
