// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst_tagger.h"
#include "encoder_block.h"
#include "stage_block.h"

namespace gr::gabor
{

/// Frames in, bursts out.
class burst_block : public stage_block
{
public:
    burst_block(std::vector<stage::sptr> formers, burst_tagger tagger);
    bool start() override;

private:
    bool process(frame_tags& tags) override;
    bool idle() override;

    burst_tagger d_tagger;
};

/// The whole packet transmitter in one thread. `after` takes symbols to a burst.
class transmitter_block : public encoder_block
{
public:
    transmitter_block(std::shared_ptr<packet_encoder> encoder, int mcs,
                      size_t queue_length, std::vector<stage::sptr> after,
                      burst_tagger tagger);
    bool start() override;

private:
    bool process(frame_tags& tags) override;

    burst_tagger d_tagger;
};

} // namespace gr::gabor
