// SPDX-License-Identifier: GPL-3.0-or-later
#include "loss_counter.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::gabor
{

namespace
{

constexpr size_t most_runs = 32;
constexpr uint16_t short_gap =
    256; // a loss whatever the clock says, as in a cut recording

} // namespace

bool loss_counter::run::leads_to(uint16_t sequence, double now) const
{
    const uint16_t missing = gap(sequence);
    const double passed = now - time;
    if (skipped > 0)
        return missing < std::min(skipped, short_gap);
    if (missing == 0 || (missing <= short_gap && sequence > 0))
        return true;
    const bool wraps = sequence < next;
    if (!(passed >= 0))
        return !wraps && missing < 0x8000;
    // A long gap is a loss only if the sender had the time, at no more than twice its
    // pace.
    const double expected = passed * (steps + 1) / (bursts + 1);
    if (missing > std::min(1.01 * passed, 2 * expected))
        return false;
    return !wraps ||
           (missing > expected / 2 && (missing <= short_gap || sequence > short_gap));
}

void loss_counter::remember(const run& latest)
{
    if (d_runs.size() == most_runs) {
        const auto doubtful = std::find_if(d_runs.rbegin(), d_runs.rend(),
                                           [](const run& r) { return r.skipped > 0; });
        d_runs.erase((doubtful == d_runs.rend() ? d_runs.rbegin() : doubtful).base() - 1);
    }
    d_runs.insert(d_runs.begin(), latest);
}

bool loss_counter::add(uint16_t sequence, double time)
{
    const auto distance = [&](const run& r) {
        return std::pair(r.gap(sequence), r.skipped > 0);
    };
    auto best = d_runs.end();
    for (auto r = d_runs.begin(); r != d_runs.end(); ++r)
        if (r->leads_to(sequence, time) &&
            (best == d_runs.end() || distance(*r) < distance(*best)))
            best = r;

    bool is_new = !d_runs.empty();
    run latest{uint16_t(sequence + 1), time};
    if (best != d_runs.end()) {
        run earlier = *best;
        d_runs.erase(best);
        is_new = earlier.skipped > 0;
        lost_packets -= earlier.skipped;
        earlier.skipped = earlier.gap(sequence);
        lost_packets += earlier.skipped;
        if (earlier.skipped > 0)
            remember(earlier);
        const bool timed = time >= earlier.time;
        latest.bursts = earlier.bursts + (timed ? time - earlier.time : 0);
        latest.steps = earlier.steps + (timed ? earlier.skipped + 1 : 0);
    }
    remember(latest);
    restarts += is_new;
    return !std::exchange(d_is_first, false) && is_new;
}

void loss_counter::reset()
{
    d_is_first = true;
    d_runs.erase(std::remove_if(d_runs.begin(), d_runs.end(),
                                [](const run& r) { return r.skipped > 0; }),
                 d_runs.end());
    for (run& each : d_runs)
        each.time = NAN;
}

} // namespace gr::gabor
