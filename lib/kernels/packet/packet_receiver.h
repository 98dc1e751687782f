// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "iteration_budget.h"
#include "metadata.h"
#include "packet_assembler.h"

namespace gr::gabor
{

/// The whole receiver after the frame sync: what works on one frame alone, between the
/// two things that must see the frames in order.
class packet_receiver
{
public:
    packet_receiver(std::shared_ptr<frame_receiver> frames, iteration_budget budget)
        : d_frames(std::move(frames)), d_budget(budget)
    {
    }

    /// `time` is in bursts.
    frame_status receive(const sample* frame, const frame_hints& hints, double time)
    {
        d_frame = d_frames->receive(frame, hints, d_budget.grant());
        d_budget.spend(d_frame.passes);
        return d_status = d_assembler.add(d_frame, time);
    }
    packet_assembler& assembler() { return d_assembler; }

    /// These describe the last frame. The bytes are the whole packet if it completed one.
    const std::vector<uint8_t>& bytes() const
    {
        return d_status == frame_status::packet ? d_assembler.packet() : d_frame.bytes;
    }
    metadata describe() const
    {
        return metadata().add(d_frames->report()).add(d_frames->quality()).add(d_frame);
    }

    const frame_receiver& frames() const { return *d_frames; }
    statistics counts() const { return d_assembler.counts(); }

private:
    std::shared_ptr<frame_receiver> d_frames;
    iteration_budget d_budget;
    packet_assembler d_assembler;
    decoded_frame d_frame;
    frame_status d_status = frame_status::header_error;
};

} // namespace gr::gabor
