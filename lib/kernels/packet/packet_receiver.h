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
    /// It has a frame receiver for each length.
    packet_receiver(std::vector<std::shared_ptr<frame_receiver>> lengths,
                    iteration_budget budget)
        : d_lengths(std::move(lengths)), d_frames(d_lengths.at(0).get()), d_budget(budget)
    {
    }

    /// `time` is in bursts.
    frame_status receive(const sample* frame, size_t length_class,
                         const frame_hints& hints, double time)
    {
        d_frames = d_lengths.at(length_class).get();
        d_frame = d_frames->receive(frame, hints, d_budget.grant());
        d_budget.spend(d_frame.passes);
        return d_status = d_assembler.add(d_frame, time);
    }
    const frame_receiver& for_length(size_t length_class) const
    {
        return *d_lengths.at(length_class);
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
    std::vector<std::shared_ptr<frame_receiver>> d_lengths;
    frame_receiver* d_frames; ///< the last frame's
    iteration_budget d_budget;
    packet_assembler d_assembler;
    decoded_frame d_frame;
    frame_status d_status = frame_status::header_error;
};

} // namespace gr::gabor
