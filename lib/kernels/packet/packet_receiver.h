// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_workers.h"
#include "packet_assembler.h"

namespace gr::gabor
{

/// The whole receiver after the frame sync: what works on one frame alone, on any number
/// of threads, and then what must see the frames in order.
class packet_receiver
{
public:
    struct result {
        frame_status status;
        const frame_job& job;
        const std::vector<uint8_t>&
            bytes; ///< the whole packet, if the frame completed one
    };

    packet_receiver(std::vector<frame_workers::receivers> threads,
                    iteration_budget budget)
        : workers(std::move(threads), budget)
    {
    }

    /// Of the oldest frame submitted to the workers. It lasts until their next job is
    /// filled in, or the next call.
    result take()
    {
        const frame_job& job = workers.take();
        d_hurried += job.was_cut_short;
        const frame_status status = assembler.add(job.frame, job.time);
        return {status, job,
                status == frame_status::packet ? assembler.packet() : job.frame.bytes};
    }

    /// One frame from start to end, while no other is waiting.
    result receive(const sample* frame, const burst_report& burst)
    {
        frame_job& job = workers.next();
        std::copy_n(frame, workers.for_length(burst.length_class).frame_samples(),
                    job.samples.begin());
        job.burst = burst;
        job.time = NAN;
        workers.submit();
        return take();
    }

    statistics counts() const
    {
        statistics all = assembler.counts();
        all["hurried_frames"] = d_hurried;
        return all;
    }

    frame_workers workers;
    packet_assembler assembler;

private:
    counter d_hurried{0};
};

} // namespace gr::gabor
