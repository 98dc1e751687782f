// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "antenna_stream.h"
#include "burst_finder.h"
#include "frame_match.h"
#include "kernels/base/counters.h"
#include "kernels/base/tuning.h"
#include "kernels/interference/frame_cleaner.h"
#include "kernels/interference/stream_nuller.h"
#include "preamble_noise.h"

#include <gnuradio/gabor/estimator.h>

#include <deque>

namespace gr::gabor
{

struct burst_report {
    int64_t start; ///< index in the stream of the burst's first sample
    size_t length_class;
    double carrier_offset_hz;
    std::vector<float> levels_dbfs = {}; ///< of each antenna
    /// As in frame_hints, with empty for null.
    std::vector<float> excised = {};
    float removed = 0;
    std::vector<float> echoes = {};
    float preamble_noise = 0;

    frame_hints hints() const
    {
        frame_hints all{true, excised.empty() ? nullptr : excised.data(), removed,
                        echoes.empty() ? nullptr : echoes.data()};
        all.preamble_noise = preamble_noise;
        return all;
    }
};

struct synchronizer_parameters {
    tuning given;
    float deep_fade = given["deep_fade"];
    double overrule_penalty = given["overrule_penalty"];
    double far_penalty = given["far_penalty"];
    double disturbed_penalty = given["disturbed_penalty"];
    int glance_steps = given["glance_steps"];
    double glance_lead = given["glance_lead"];
};

/// Finds bursts in a stream and hands out their frames: on time, without carrier offset,
/// DC or strong interference, and at the level of unit-energy cells.
class synchronizer
{
    const synchronizer_parameters d_param;
    const preamble_noise_parameters d_noise_param;
    const double d_cfo_range; ///< in turns a sample

public:
    /// A burst and a lattice for each length, the longest first.
    synchronizer(std::vector<burst_layout> bursts, const std::vector<lattice>& grids,
                 const std::vector<float>& receive_pulse, const tuning& tuned,
                 size_t antenna_count = 1);

    /// Appends samples. Call next_frame() until it is empty before pushing more.
    void push(const per_antenna<const sample*>& samples, size_t count);
    /// Writes the next whole frame, if there is one: each antenna's, one after another.
    std::optional<burst_report> next_frame(sample* frames);

    /// The stream has ended: lets out a frame that lacks only a sliver of its tail.
    void finish();
    /// A new stream begins, or samples are missing here. Frames that were under way count
    /// as interrupted.
    void reset();

    int64_t samples_pushed() const { return d_pushed; }
    statistics counts() const;

    const burst_layout& layout(size_t length_class = 0) const
    {
        return d_finder.layouts.at(length_class);
    }
    size_t lengths() const { return d_finder.layouts.size(); }

    const size_t antennas;

private:
    void store(const per_antenna<const sample*>& samples, size_t count);
    bool is_whole(const detection& burst) const;
    bool mend(detection& burst, const sample* frame,
              const frame_cleaner::result& cleaned);
    bool choose_tone(detection& burst, const sample* frame, bool is_disturbed);
    bool is_near_zero(double radians) const
    {
        return std::abs(radians) * double(layout().segment()) <= M_PI;
    }
    float gain_for(const detection& burst, float energy) const;
    float noise_of(const detection& burst, size_t antenna, float energy) const;
    sample dc_of(const detection& burst, size_t antenna) const;
    bool is_repeat(const detection& burst);
    frame_cleaner::result extract(const detection& burst, size_t antenna, sample* frame);

    burst_finder d_finder;
    std::deque<antenna_stream> d_streams;
    stream_nuller d_nuller;
    std::deque<frame_cleaner> d_frame_cleaners; ///< for each length
    std::deque<frame_match> d_frame_matches;    ///< likewise
    frame_match d_glance;                       ///< for the first steps of any frame
    int64_t d_pushed = 0;
    int64_t d_last_start = 0; ///< of the last frame handed out
    size_t d_last_length = 0;
    counter d_interrupted{0}, d_far{0};
};

} // namespace gr::gabor
