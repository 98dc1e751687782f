// SPDX-License-Identifier: GPL-3.0-or-later
#include "period_finder.h"

#include "kernels/base/algebra.h"
#include "kernels/base/require.h"

namespace gr::gabor
{

namespace
{

/// Silence is passed on in pieces of this length, so that little of it is held back.
constexpr size_t gap_piece = 1024;

/// The start of a preamble is compared first, which rules out most places at little cost.
constexpr size_t glance = 64;

bool is_silent(const sample* samples, size_t count)
{
    return !(energy(samples, count) > 0);
}

bool resembles(const sample* heard, const sample* known, size_t count, float least_share)
{
    return std::norm(correlate(heard, known, count)) >
           least_share * energy(heard, count) * energy(known, count);
}

} // namespace

period_finder::period_finder(std::vector<period> lengths) : periods(std::move(lengths))
{
    require(!periods.empty(), "there is no period");
    const std::vector<sample>& opening = periods[0].opening;
    for (const period& each : periods)
        require(each.samples > std::max<size_t>(each.opening.size(), 1) &&
                    each.opening.size() == opening.size(),
                "the period is too short");
    while (d_lead_in < opening.size() && opening[d_lead_in] == sample())
        ++d_lead_in;
}

void period_finder::reset()
{
    d_announced.clear();
    d_known.clear();
    d_window.clear();
    d_next = d_window_start = d_pushed = d_searched = 0;
}

void period_finder::announce(uint64_t index, size_t length_class)
{
    if (length_class > 0 && length_class < periods.size())
        d_announced.emplace_back(index, length_class);
}

/// The length of what begins there, if anything is known to.
std::optional<size_t> period_finder::begins_at(uint64_t index)
{
    while (!d_announced.empty() && d_announced.front().first < index)
        d_announced.pop_front();
    if (!d_announced.empty() && d_announced.front().first == index)
        return d_announced.front().second;

    const sample* heard = &d_window[index - d_window_start];
    const size_t count = periods[0].opening.size(),
                 first = std::min(glance, count - d_lead_in);
    if (is_silent(heard + d_lead_in, first))
        return {};
    for (size_t k = 0; k < periods.size(); ++k)
        if (const sample* known = periods[k].opening.data();
            resembles(heard + d_lead_in, known + d_lead_in, first, 0.25f) &&
            resembles(heard, known, count, 0.5f))
            return k;
    return {};
}

std::optional<stretch> period_finder::next_adjacent()
{
    if (periods.size() == 1)
        return whole(0);
    if (d_next + periods[0].opening.size() > d_pushed)
        return {};
    return whole(begins_at(d_next).value_or(0));
}

/// A whole burst's length of a signal that has no known opening counts as a burst.
std::optional<stretch> period_finder::seek()
{
    const size_t opening = periods[0].opening.size();
    for (; d_next + d_searched + opening <= d_pushed; ++d_searched) {
        if (const auto length_class = begins_at(d_next + d_searched))
            return d_searched == 0 ? whole(*length_class) : stretch{d_searched, {}};
        const size_t piece = std::min(gap_piece, periods[0].samples);
        if (d_searched == piece &&
            is_silent(&d_window[d_next - d_window_start], piece + opening))
            return stretch{piece, {}};
        if (d_searched == periods[0].samples)
            return whole(0);
    }
    return {};
}

void period_finder::push(const sample* samples, size_t count, bool gaps_matter)
{
    d_is_seeking = gaps_matter && !periods[0].opening.empty();
    d_window.insert(d_window.end(), samples, samples + count);
    d_pushed += count;
    while (d_next < d_pushed) {
        const auto found = d_is_seeking ? seek() : next_adjacent();
        if (!found)
            break;
        d_next += d_known.emplace_back(*found).samples;
        d_searched = 0;
    }
    const uint64_t keep = std::min(d_next, d_pushed);
    d_window.erase(d_window.begin(), d_window.begin() + long(keep - d_window_start));
    d_window_start = keep;
}

stretch period_finder::take_next()
{
    if (d_known.empty())
        return d_is_seeking && is_silent(d_window.data(), d_window.size())
                   ? stretch{gap_piece, {}}
                   : whole(0);
    const stretch next = d_known.front();
    d_known.pop_front();
    return next;
}

} // namespace gr::gabor
