// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_workers.h"

#include <system_error>
#include <utility>

namespace gr::gabor
{

namespace
{

/// For each helper: enough to go on with while one frame takes all its passes.
constexpr size_t spare_jobs = 12;

} // namespace

frame_workers::frame_workers(std::vector<receivers> threads, iteration_budget budget,
                             bool adds_copies)
    : combines(adds_copies), d_threads(std::move(threads)), d_budget(std::move(budget))
{
    require(!d_threads.empty(), "a receiver needs a thread");
    d_slots.resize(1 + spare_jobs * (d_threads.size() - 1));
    for (slot& each : d_slots)
        each.job.samples.resize(for_length(0).frame_samples());
}

frame_workers::~frame_workers() { reset(); }

void frame_workers::start_helpers()
{
    try {
        for (size_t k = d_helpers.size() + 1; k < d_threads.size(); ++k)
            d_helpers.emplace_back([this, k] { help(d_threads[k]); });
    } catch (const std::system_error& error) {
        reset();
        throw std::runtime_error("the system refuses to start " +
                                 std::to_string(d_threads.size()) + " threads (" +
                                 error.what() + "); fewer threads would work");
    }
}

void frame_workers::reset()
{
    {
        const lock held(d_mutex);
        d_ending = true;
    }
    d_has_work.notify_all();
    d_has_result.notify_all();
    for (std::thread& helper : d_helpers)
        helper.join();
    d_helpers.clear();
    d_ending = false;
    d_started = d_remembered = d_taken = d_submitted;
    d_copies.reset();
    d_budget.reset();
}

/// A lone job is left to the caller, which would otherwise only wait for it.
void frame_workers::submit()
{
    require(!is_full(), "there is no room for another frame");
    lock held(d_mutex);
    slot& next = slot_of(d_submitted++);
    next.is_done = false;
    next.error = nullptr;
    next.llrs.clear();
    held.unlock();
    if (waiting() > 1) {
        start_helpers();
        d_has_work.notify_one();
    }
}

frame_job& frame_workers::take()
{
    require(waiting() > 0, "no frame is waiting");
    lock held(d_mutex);
    slot& oldest = slot_of(d_taken);
    while (!oldest.is_done)
        if (d_started < d_submitted)
            work(d_threads[0], held);
        else
            d_has_result.wait(held);
    ++d_taken;
    d_budget.charge(oldest.job.frame.account(), oldest.job.frame.passes);
    if (oldest.error) {
        held.unlock();
        reset();
        std::rethrow_exception(oldest.error);
    }
    return oldest.job;
}

void frame_workers::help(const receivers& own)
{
    for (lock held(d_mutex); !d_ending;)
        if (d_started < d_submitted)
            work(own, held);
        else
            d_has_work.wait(held);
}

void frame_workers::work(const receivers& own, lock& held)
{
    const size_t number = d_started++;
    slot& mine = slot_of(number);
    held.unlock();
    try {
        decode(number, *own.at(mine.job.burst.length_class));
    } catch (...) {
        mine.error = std::current_exception();
        if (!mine.error) // no C++ exception: Python is ending this thread as it shuts
                         // down
            throw;
        mine.job.frame = {};
    }
    held.lock();
    mine.is_done = true;
    remember_done_frames();
    d_has_result.notify_all();
}

void frame_workers::decode(size_t number, frame_receiver& receiver)
{
    frame_job& job = slot_of(number).job;

    job.was_cut_short = false;
    // A first copy must not use up the passes that would decode it together with the
    // second.
    int reserve = combines ? d_budget.iterations : 0;
    const auto allowance = [&](const decoded_frame& frame, int passes) {
        if (!job.is_hurried)
            return may_have(number, frame.account(), passes, reserve);
        job.was_cut_short = d_budget.has_any();
        return false;
    };
    const copy_source copies = [&](const frame_header& header) {
        std::vector<int16_t> llrs = earlier_copies(number, header);
        if (!llrs.empty())
            reserve = 0;
        return llrs;
    };
    job.frame = receiver.receive(job.samples.data(), job.burst.hints(), allowance,
                                 combines ? copies : nullptr);
    job.was_cut_short &= job.frame.status < frame_status::fragment;
    if (combines && job.frame.has_header() && job.frame.status != frame_status::ignored)
        slot_of(number).llrs = receiver.llrs();
    job.quality = receiver.quality();
    job.figures.entries.clear();
    job.figures.add(receiver.report()).add(job.quality).add(job.frame);
    if (job.wants_values) {
        job.channel.assign(receiver.channel().begin(), receiver.channel().end());
        job.symbols.assign(receiver.symbols().begin(), receiver.symbols().end());
        job.interference = receiver.report().interference;
    }
}

/// In the order of the air, whatever that in which they were done.
void frame_workers::remember_done_frames()
{
    for (; d_remembered < d_started && slot_of(d_remembered).is_done; ++d_remembered)
        if (slot& done = slot_of(d_remembered); !done.llrs.empty())
            d_copies.store(done.job.frame.header, done.job.time_s, std::move(done.llrs));
}

/// It waits for all earlier frames, since any of them may be a copy.
std::vector<int16_t> frame_workers::earlier_copies(size_t number,
                                                   const frame_header& header)
{
    lock held(d_mutex);
    d_has_result.wait(held, [&] { return d_ending || d_remembered == number; });
    return d_copies.find(header, slot_of(number).job.time_s);
}

/// The answer is yes if it is so even should every earlier frame that is still being
/// decoded take all it can. It is no only when there are no such frames. Jobs start in
/// order, so the oldest never waits.
bool frame_workers::may_have(size_t number, pass_account account, int passes, int reserve)
{
    if (passes > d_budget.iterations)
        return false;
    for (lock held(d_mutex); !d_ending; d_has_result.wait(held)) {
        double least = d_budget.credit(account);
        bool is_exact = true;
        for (size_t earlier = d_taken; earlier < number; ++earlier) {
            const slot& other = slot_of(earlier);
            if (!other.is_done)
                least = std::min(least, d_budget.after(least, d_budget.iterations));
            else if (!account || other.job.frame.account() == account)
                least = d_budget.after(least, other.job.frame.passes);
            is_exact &= other.is_done;
        }
        if (const bool granted = passes <= d_budget.allowance(least, reserve);
            granted || is_exact)
            return granted;
    }
    return false;
}

} // namespace gr::gabor
