// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_decoder.h"
#include "kernels/base/tuning.h"
#include "kernels/waveform/burst.h"

#include <cmath>
#include <deque>

namespace gr::gabor
{

/// When a frame was heard, and on which antennas.
struct arrival {
    double time_s = NAN;                      ///< by the radio's clock
    std::optional<int64_t> sample_index = {}; ///< of its burst in the stream
    size_t length_class = 0;
    std::vector<float> antenna_snr_db = {}; ///< empty for one antenna
};

struct duplicate_filter_parameters {
    tuning given;
    float deaf_snr_db = given["deaf_snr_db"];
    float deaf_margin_db = given["deaf_margin_db"];
};

/// Knows a burst that is heard for a second time: as a late echo, or on an antenna whose
/// stream is out of step.
///
/// One transmitter cannot send two bursts that overlap, nor one that only some antennas
/// hear and then one that only the others do. The same frame at any other time is a new
/// one, as when a recording is played in a loop.
class duplicate_filter
{
    const duplicate_filter_parameters d_param;

public:
    /// A layout for each length.
    duplicate_filter(const std::vector<burst_layout>& layouts, const tuning& tuned);

    /// It remembers the frames whose CRC holds.
    bool is_duplicate(const decoded_frame& frame, const arrival& heard);

    /// From now on, copies of this packet's frames are duplicates for a while, wherever
    /// they lie.
    void expect_copies(const frame_header& delivered);
    void reset() { d_recent.clear(); }

private:
    struct entry {
        frame_header header;
        size_t digest; ///< of the bytes
        std::optional<int64_t> sample_index;
        unsigned antennas; ///< a bit for each that has heard it
        double time_s;
        bool may_repeat = false;
    };

    unsigned antennas_of(const arrival& heard) const;

    std::vector<int64_t> d_busy_samples; ///< for each length
    std::deque<entry> d_recent;          ///< the latest first
};

} // namespace gr::gabor
