// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_finder.h"

#include "kernels/base/algebra.h"

#include <algorithm>

namespace gr::gabor
{

namespace
{

constexpr size_t remembered_bursts = 16;

/// The preambles, and then the postambles.
std::vector<std::vector<sample>> words_of(const std::vector<burst_layout>& layouts)
{
    std::vector<std::vector<sample>> words;
    for (const auto end : {&burst_layout::preamble, &burst_layout::postamble})
        for (const burst_layout& layout : layouts)
            if (!(layout.*end).empty())
                words.push_back(layout.*end);
    return words;
}

} // namespace

burst_finder::burst_finder(std::vector<burst_layout> bursts, const lattice& grid,
                           size_t antennas, const tuning& tuned)
    : d_param{tuned.of("burst_finder")}, layouts(std::move(bursts)), d_grid(grid),
      d_search(layouts.at(0).segment(), antennas, tuned),
      d_match(words_of(layouts), antennas, tuned)
{
}

void burst_finder::reset(int64_t origin)
{
    pending.clear();
    d_recent.clear();
    d_last_postamble.reset();
    d_search.reset();
    d_origin = origin;
    d_busy_until = INT64_MIN;
}

int64_t burst_finder::searched() const
{
    return d_origin + int64_t(d_search.blocks_searched() * d_search.block);
}

size_t burst_finder::hindsight() const { return has_postambles() ? layouts[0].frame : 0; }

size_t burst_finder::padding() const
{
    return 2 * d_search.segment + (has_postambles() ? word_length() : 0);
}

int64_t burst_finder::frame_end(const detection& burst) const
{
    return burst.start + int64_t(word_length() + layouts[burst.length_class].frame);
}

std::vector<float> burst_finder::echoes(long shift) const
{
    return d_match.echoes(shift, 2 * size_t(d_grid.subcarriers),
                          0.5 * d_grid.fft_size / d_grid.subcarriers);
}

/// A word that fades through a null may match best a segment off its place. So a
/// postamble that does not quite agree with its preamble gets a try of its own, if it is
/// the stronger.
bool burst_finder::is_known(const detection& burst) const
{
    return std::any_of(d_recent.begin(), d_recent.end(), [&](const detection& known) {
        const int64_t reach =
            int64_t(d_search.segment) * (burst.snr > known.snr ? 1 : 3) / 2;
        return burst.length_class == known.length_class &&
               std::abs(burst.start - known.start) < reach;
    });
}

/// Several antennas are safe from a fade, which is what the second word is for. One alone
/// must have next to no noise.
bool burst_finder::is_clear(const preamble_match::result& match,
                            const word_place& word) const
{
    if (!match.is_sharp || match.ambiguous)
        return false;
    const float least = d_param.clear_antenna * match.power[match.clearest];
    if (std::count_if(match.power.begin(), match.power.end(),
                      [=](float power) { return power > least; }) > 1)
        return match.snr > d_param.clear_snr;
    return std::norm(d_match.repetition((word + match.shift).branches)) >
           d_param.clear_share * float(word.count * (word_length() - d_search.segment));
}

void burst_finder::confirm(const preamble_search::candidate& candidate, int64_t start,
                           const word_place& word)
{
    const bool is_heard = d_last_postamble && 2 * std::abs(start - *d_last_postamble) <
                                                  int64_t(d_search.segment);
    if (is_heard || (start < d_busy_until &&
                     candidate.score < d_param.search_score_in_frame * float(word.count)))
        return;
    const auto match = d_match.match(word, std::arg(candidate.turn));
    if (!match || (start < d_busy_until && match->score <= d_param.match_score_in_frame))
        return;

    const bool is_postamble = match->word >= layouts.size();
    detection burst{start + match->shift,
                    match->word % layouts.size(),
                    match->radians,
                    match->dc,
                    match->power,
                    match->clearest,
                    match->ambiguous,
                    echoes(match->shift),
                    match->snr,
                    float(candidate.score),
                    has_postambles() && !is_postamble,
                    match->rivals,
                    match->samples_per_tone};
    const auto frame = int64_t(layouts[burst.length_class].frame);
    if (is_postamble) {
        burst.start -= frame + int64_t(word_length());
        if (burst.start + int64_t(word_length() + d_search.segment) < d_origin)
            return; // the stream began within its frame
        if (is_known(burst))
            return;
    } else {
        d_busy_until = start + frame;
        burst.is_clear = burst.awaits_postamble && is_clear(*match, word);

        d_recent.push_back(burst);
        if (d_recent.size() > remembered_bursts)
            d_recent.pop_front();
    }

    // A candidate becomes final one word's length after its own end.
    burst.due = start + 2 * int64_t(word_length());
    if (burst.awaits_postamble)
        burst.due = std::max(burst.due, postamble_due(burst));
    const auto later =
        std::find_if(pending.begin(), pending.end(),
                     [&](const detection& other) { return other.due > burst.due; });
    pending.insert(later, std::move(burst));
    ++found;
}

/// `word` lies `early` samples before the place that the preamble has foretold.
void burst_finder::hear_postamble(detection& burst, const word_place& word, long early)
{

    const sample* clearest = (word + early).antennas[burst.clearest];
    if (burst.is_clear &&
        energy(clearest, word_length()) <
            d_param.max_rise * float(word_length()) * burst.word_power[burst.clearest]) {
        d_last_postamble = frame_end(burst);
        return;
    }
    // A preamble in a fade may have the carrier too wrong for the matched filter.
    const sample own = d_match.repetition((word + early).branches);
    double radians = burst.radians * double(d_search.segment);
    if (std::norm(own) > burst.search_score)
        radians += std::remainder(std::arg(own) - radians, two_pi);
    const auto match = d_match.match(word, radians, layouts.size() + burst.length_class);
    if (!match)
        return;

    const long later = match->shift - early;
    const bool agree = 2 * std::abs(later) < long(d_search.segment);
    const float strength = match->snr / (match->snr + burst.snr);
    const float share = agree ? strength : std::round(strength);
    const long moved = std::lround(share * float(later));
    if (strength > 0.5f || moved != 0)
        burst.echoes = echoes(moved + early);
    burst.start += moved;
    burst.radians += share * (match->radians - burst.radians);
    burst.samples_per_tone += share * (match->samples_per_tone - burst.samples_per_tone);
    for (size_t a = 0; a < word.count; ++a) {
        burst.dc[a] += share * (match->dc[a] - burst.dc[a]);
        burst.word_power[a] = std::max(burst.word_power[a], match->power[a]);
    }
    burst.ambiguous = !agree;
    if (agree && match->is_sharp)
        d_last_postamble = frame_end(burst);
}

/// The filter reads a segment past its word, so it goes half of one early, and then ends
/// within the burst.
int64_t burst_finder::postamble_due(const detection& burst) const
{
    return frame_end(burst) + int64_t(word_length() + d_search.segment / 2);
}

/// `stream` is the place at index `first`.
void burst_finder::hear_postambles(const word_place& stream, int64_t first, int64_t ready)
{
    const auto early = long(d_search.segment / 2);
    for (detection& burst : pending)
        if (burst.awaits_postamble && postamble_due(burst) <= ready) {
            hear_postamble(burst, stream + (frame_end(burst) - early - first), early);
            burst.awaits_postamble = false;
        }
}

void burst_finder::advance(const word_place& stream, int64_t ready)
{
    const int64_t first = searched();
    const auto length = int64_t(word_length());
    for (const auto& candidate :
         d_search.search(stream.branches, (ready - first) / d_search.block)) {
        const int64_t end = d_origin + int64_t(candidate.end * d_search.block);
        hear_postambles(stream, first,
                        end + length); // as far as the search had come by then
        confirm(candidate, end - length, stream + (end - length - first));
    }
    hear_postambles(stream, first, ready);
}

} // namespace gr::gabor
