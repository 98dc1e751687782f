// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_blocks.h"

namespace gr::gabor
{

burst_block::burst_block(std::vector<stage::sptr> formers, burst_tagger tagger)
    : stage_block("burst_shaper", std::move(formers), 1, 1), d_tagger(std::move(tagger))
{
}

bool burst_block::start()
{
    d_tagger.reset();
    d_runs_without_input = d_tagger.continuous;
    return stage_block::start();
}

bool burst_block::process(frame_tags& tags)
{
    d_tagger.tag(tags);
    d_runs_without_input = d_tagger.continuous && !d_tagger.in_packet();
    return stage_block::process(tags);
}

bool burst_block::idle()
{
    return d_runs_without_input && !input_ended(*this) && send_silence();
}

transmitter_block::transmitter_block(std::shared_ptr<packet_encoder> encoder, int mcs,
                                     size_t queue_length, std::vector<stage::sptr> after,
                                     burst_tagger tagger)
    : encoder_block(std::move(encoder), mcs, queue_length, std::move(after)),
      d_tagger(std::move(tagger))
{
}

bool transmitter_block::start()
{
    d_tagger.reset();
    return encoder_block::start();
}

bool transmitter_block::process(frame_tags& tags)
{
    if (!encoder_block::process(tags))
        return d_tagger.continuous && !exhausted() && send_silence();
    d_tagger.tag(tags);
    return true;
}

} // namespace gr::gabor
