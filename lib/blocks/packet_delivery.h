// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/packet/packet_assembler.h"
#include "pdu_output.h"

namespace gr::gabor
{

/// The end of a chain of stages: it joins a block's decoded frames, and publishes the
/// packets on "pdus" and "failed".
class packet_delivery
{
public:
    packet_delivery(gr::basic_block& block, const std::vector<burst_layout>& layouts,
                    const tuning& tuned)
        : assembler(layouts, tuned), outbox(block), d_block(block)
    {
    }

    /// The tags tell when and where the frame was heard, and become its metadata.
    void deliver(const decoded_frame& frame, size_t length_class, frame_tags& tags);

    packet_assembler assembler;
    packet_outbox outbox;

private:
    gr::basic_block& d_block;
};

} // namespace gr::gabor
