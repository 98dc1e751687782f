// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "copy_memory.h"
#include "frame_receiver.h"
#include "iteration_budget.h"
#include "metadata.h"

#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>

namespace gr::gabor
{

/// A frame on its way through the receiver.
struct frame_job {
    // The caller's part.
    volk::vector<sample> samples;
    burst_report burst{};
    double time_s = 0;         ///< by the radio's clock
    bool is_hurried = false;   ///< it gets no further passes
    bool wants_values = false; ///< the last three below

    decoded_frame frame;
    bool was_cut_short = false; ///< it was hurried, and needed a pass
    link_quality quality{};
    metadata figures;
    std::vector<sample> channel, symbols;
    std::vector<float> interference;
};

/// Decodes frames on several threads, of which the caller is one, and gives them back in
/// order. Each frame gets just the passes that it would get from one thread.
class frame_workers
{
public:
    /// One thread's frame receivers, one for each length.
    using receivers = std::vector<std::shared_ptr<frame_receiver>>;

    /// With `adds_copies`, a frame that fails is decoded together with earlier copies of
    /// it.
    frame_workers(std::vector<receivers> threads, iteration_budget budget,
                  bool adds_copies = false);
    ~frame_workers();
    frame_workers(const frame_workers&) = delete;
    frame_workers& operator=(const frame_workers&) = delete;

    /// The job to fill in before submit(). There must be room.
    frame_job& next() { return slot_of(d_submitted).job; }
    void submit();
    /// The oldest job, which lasts until next() is filled in. The caller decodes while it
    /// waits. If that job has thrown, this resets and throws the same.
    frame_job& take();

    /// Drops the waiting jobs, joins the other threads, and restores the budget. The job
    /// at next() stays as it is.
    void reset();

    size_t waiting() const { return d_submitted - d_taken; }
    bool is_full() const { return waiting() == d_slots.size(); }
    const frame_receiver& for_length(size_t length_class) const
    {
        return *d_threads[0].at(length_class);
    }

    const bool combines;

private:
    struct slot {
        frame_job job;
        bool is_done = false;
        std::exception_ptr error;
        std::vector<int16_t> llrs; ///< until they go into the memory
    };
    using lock = std::unique_lock<std::mutex>;

    slot& slot_of(size_t number) { return d_slots[number % d_slots.size()]; }
    void start_helpers();
    void help(const receivers& own);
    void work(const receivers& own, lock& held);
    void decode(size_t number, frame_receiver& receiver);
    bool may_have(size_t number, pass_account account, int passes, int reserve);
    std::vector<int16_t> earlier_copies(size_t number, const frame_header& header);
    void remember_done_frames();

    const std::vector<receivers> d_threads;
    std::vector<slot> d_slots;
    std::vector<std::thread> d_helpers;

    std::mutex d_mutex;
    std::condition_variable d_has_work, d_has_result;
    iteration_budget d_budget; ///< after the jobs that were taken
    copy_memory d_copies;      ///< after the jobs that were remembered
    size_t d_submitted = 0, d_started = 0, d_remembered = 0, d_taken = 0;
    bool d_ending = false;
};

} // namespace gr::gabor
