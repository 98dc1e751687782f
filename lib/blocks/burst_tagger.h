// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_tags.h"
#include "kernels/waveform/burst.h"

namespace gr::gabor
{

/// Turns a frame's tags into those that gr-uhd's sink wants on its burst.
class burst_tagger
{
public:
    /// Without a `length_tag`, bursts get tx_sob and tx_eob. Continuous ones get neither.
    burst_tagger(const burst_layout& layout, const std::string& length_tag,
                 bool unbroken);

    void tag(frame_tags& tags) const;

    /// Whether silence is to be sent between bursts.
    const bool continuous;
    const size_t samples;

private:
    const double d_sample_rate;
    const pmt::pmt_t d_length_key;
};

} // namespace gr::gabor
