// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst.h"
#include "stage_block.h"

namespace gr::gabor
{

/// Frames in, bursts out, tagged for gr-uhd's sink or with silence between them.
class burst_block : public stage_block
{
public:
    /// Without a `length_tag`, bursts get tx_sob and tx_eob. Continuous ones get neither.
    burst_block(const burst_layout& layout, float rms, const std::string& length_tag,
                bool continuous);

private:
    bool process(frame_tags& tags) override;
    bool idle() override;

    const size_t d_samples;
    const double d_sample_rate;
    pmt::pmt_t d_length_key;
};

} // namespace gr::gabor
