// SPDX-License-Identifier: GPL-3.0-or-later
#include "period_finder.h"

#include "kernels/base/algebra.h"
#include "kernels/base/require.h"

namespace gr::gabor
{

period_finder::period_finder(std::vector<period> lengths) : periods(std::move(lengths))
{
    require(!periods.empty(), "there is no period");
    for (const period& each : periods)
        require(each.samples > std::max<size_t>(each.opening.size(), 1) &&
                    each.opening.size() == periods[0].opening.size(),
                "the period is too short");
}

void period_finder::reset()
{
    d_announced.clear();
    d_known.clear();
    d_opening.clear();
    d_next = d_pushed = 0;
}

void period_finder::announce(uint64_t index, size_t length_class)
{
    if (length_class > 0 && length_class < periods.size())
        d_announced.emplace_back(index, length_class);
}

size_t period_finder::judge()
{
    while (!d_announced.empty() && d_announced.front().first < d_next)
        d_announced.pop_front();
    if (!d_announced.empty() && d_announced.front().first == d_next)
        return d_announced.front().second;

    const size_t count = periods[0].opening.size();
    for (size_t k = 1; k < periods.size(); ++k) {
        const sample *heard = d_opening.data(), *known = periods[k].opening.data();
        if (std::norm(correlate(heard, known, count)) >
            0.5f * energy(heard, count) * energy(known, count))
            return k;
    }
    return 0;
}

void period_finder::push(const sample* samples, size_t count)
{
    const size_t needed = std::max<size_t>(periods[0].opening.size(), 1);
    const uint64_t first = d_pushed;
    d_pushed += count;
    while (known_until() < d_pushed) {
        const uint64_t from = d_next + d_opening.size(),
                       end = std::min(d_next + needed, d_pushed);
        d_opening.insert(d_opening.end(), samples + (from - first),
                         samples + (end - first));
        if (d_opening.size() < needed)
            return;
        d_next += periods[d_known.emplace_back(judge())].samples;
        d_opening.clear();
    }
}

size_t period_finder::take_next()
{
    if (d_known.empty())
        return 0;
    const size_t next = d_known.front();
    d_known.pop_front();
    return next;
}

} // namespace gr::gabor
