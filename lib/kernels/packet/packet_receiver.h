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
    struct result : packet_assembler::result {
        const frame_job& job;
    };

    packet_receiver(std::shared_ptr<frame_workers> decoding,
                    const std::vector<burst_layout>& layouts, const tuning& tuned)
        : workers(std::move(decoding)), assembler(layouts, tuned)
    {
    }

    /// Of the oldest frame submitted to the workers. It lasts until their next job is
    /// filled in, or the next call.
    result take()
    {
        const frame_job& job = workers->take();
        d_hurried += job.was_cut_short;
        const packet_assembler::result added =
            assembler.add(job.frame, {job.time_s, job.burst.start, job.burst.length_class,
                                      job.quality.antenna_snr_db});
        if (workers->combines && added.status == frame_status::packet)
            assembler.expect_copies(job.frame.header);
        return {added, job};
    }

    /// One frame from start to end, while no other is waiting.
    result receive(const sample* frame, const burst_report& burst)
    {
        frame_job& job = workers->next();
        std::copy_n(frame, workers->for_length(burst.length_class).frame_samples(),
                    job.samples.begin());
        job.burst = burst;
        job.time_s = NAN;
        workers->submit();
        return take();
    }

    /// A new stream begins. Frames that have not been taken are dropped.
    void reset()
    {
        workers->reset();
        assembler.reset();
    }

    statistics counts() const
    {
        statistics all = assembler.counts();
        all["hurried_frames"] = d_hurried;
        return all;
    }

    /// They may be replaced while no frame is waiting.
    std::shared_ptr<frame_workers> workers;
    packet_assembler assembler;

private:
    counter d_hurried{0};
};

} // namespace gr::gabor
