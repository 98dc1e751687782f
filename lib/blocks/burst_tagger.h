// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_tags.h"
#include "kernels/waveform/burst.h"
#include "radio_time.h"

namespace gr::gabor
{

/// Turns a frame's tags into those that gr-uhd's sink wants on its burst. All the
/// fragments of a packet are one burst to the radio.
class burst_tagger
{
public:
    /// Without a `length_tag`, bursts get tx_sob and tx_eob. Continuous ones get neither.
    burst_tagger(const std::vector<burst_layout>& layouts, const std::string& length_tag,
                 bool unbroken);

    /// Samples that a USRP needs after the end of a burst before it can keep another
    /// time.
    static constexpr int64_t timed_gap = 16;

    void tag(frame_tags& tags);
    /// Whether more fragments must follow at once.
    bool in_packet() const { return d_in_packet; }
    void reset()
    {
        d_in_packet = false;
        d_last_asked = d_free_from = {};
    }

    /// Whether silence is to be sent between bursts.
    const bool continuous;

private:
    radio_time keep_apart(const radio_time& asked, int64_t length);

    std::vector<long> d_samples; ///< of a burst of each length
    const double d_sample_rate;
    const pmt::pmt_t d_length_key;
    bool d_in_packet = false;
    radio_time d_last_asked, d_free_from;
};

} // namespace gr::gabor
