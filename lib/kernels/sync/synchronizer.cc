// SPDX-License-Identifier: GPL-3.0-or-later
#include "synchronizer.h"

#include "kernels/base/algebra.h"
#include "kernels/base/require.h"
#include "kernels/base/simd.h"

#include <utility>

namespace gr::gabor
{
namespace
{

constexpr size_t row_samples = 128; // the carrier is undone in rows of this length

/// A frame's own data is far from white noise, so a preamble inside one must score more.
constexpr float score_within_frame = 3, search_score_within_frame = 14;
/// The preamble's power over the frame's, below which it does not fix the carrier.
constexpr float deep_fade = 0.25f;

/// Of a frame's energy: if the search's stream has lost more, the frame is cleaned too.
constexpr float worth_cleaning = 0.3f;

/// How far back a candidate and its matched filter can reach from the search.
size_t lookback(const burst_layout& layout) { return 3 * layout.preamble.size(); }

} // namespace

synchronizer::synchronizer(burst_layout burst, const lattice& grid,
                           const std::vector<float>& receive_pulse)
    : layout(std::move(burst)), d_grid(grid),
      d_stream_cleaner(2 * layout.segment(), double(grid.subcarriers) / grid.fft_size),
      d_frame_cleaner(grid, receive_pulse, std::max<size_t>(layout.segment() / 4, 4)),
      d_search(layout.segment()), d_match(layout.preamble),
      d_frame_match(make_demodulator(grid, receive_pulse), layout.segment()),
      d_history(2 * layout.samples() + 4 * lookback(layout)), d_clean(d_history.size()),
      d_turn(row_samples), d_row_turn(layout.frame / row_samples + 1)
{
    require(layout.preamble.size() % burst_layout::segments == 0 &&
                grid.frame_samples(receive_pulse.size()) == layout.frame,
            "the burst layout is malformed");
    interrupt();
}

void synchronizer::interrupt()
{
    d_interrupted += d_pending.size();
    d_pending.clear();
    d_search.reset();
    d_stream_cleaner.reset(d_pushed);
    d_origin = d_pushed;
    d_busy_until = INT64_MIN;
    d_stored = lookback(layout);
    d_first = d_origin - int64_t(d_stored);
    std::fill_n(d_history.begin(), d_stored, sample());
    d_has_copy = false;
}

int64_t synchronizer::searched() const
{
    return d_origin + int64_t(d_search.blocks_searched() * d_search.block);
}

int64_t synchronizer::oldest_for_search() const
{
    return std::min(searched() - int64_t(lookback(layout)), d_stream_cleaner.needed());
}

sample* synchronizer::copy_for_cleaning()
{
    if (const int64_t first = oldest_for_search(); !std::exchange(d_has_copy, true))
        std::copy_n(at(first), end() - first, &d_clean[first - d_first]);
    return d_clean.data();
}

void synchronizer::make_room(size_t count)
{
    if (d_stored + count <= d_history.size())
        return;
    const int64_t for_search = oldest_for_search();
    d_has_copy &= d_stream_cleaner.energy_cut(
                      for_search - int64_t(2 * d_stream_cleaner.hop), INT64_MAX) != 0;
    const int64_t keep =
        d_pending.empty() ? for_search : std::min(for_search, d_pending.front().start);
    const size_t bytes = sizeof(sample);
    std::memmove(d_history.data(), at(keep), (end() - keep) * bytes);
    if (d_has_copy)
        std::memmove(&d_clean[for_search - keep], clean_at(for_search),
                     (end() - for_search) * bytes);
    d_stream_cleaner.forget_before(keep - int64_t(2 * d_stream_cleaner.hop));
    d_stored = end() - keep;
    d_first = keep;
    d_history.resize(std::max(d_history.size(), d_stored + count));
    d_clean.resize(d_history.size());
}

void synchronizer::store(const sample* samples, size_t count)
{
    make_room(count);
    std::copy_n(samples, count, d_history.begin() + d_stored);
    if (d_has_copy)
        std::copy_n(samples, count, d_clean.begin() + d_stored);
    d_stored += count;
    search();
}

void synchronizer::push(const sample* samples, size_t count)
{
    d_pushed += count;
    store(samples, count);
}

void synchronizer::finish()
{
    const std::vector<sample> padding(2 * d_search.segment);
    store(padding.data(), padding.size());
}

void synchronizer::search()
{
    const int64_t ready = d_stream_cleaner.advance(
        d_history.data(), [this] { return copy_for_cleaning(); }, d_first, end());
    const size_t blocks = (ready - searched()) / d_search.block;
    for (const auto& found : d_search.search(clean_at(searched()), blocks)) {
        const int64_t start = d_origin + int64_t(found.end * d_search.block) -
                              int64_t(layout.preamble.size());
        if (start < d_busy_until && found.score < search_score_within_frame)
            continue;
        const auto match = d_match.match(clean_at(start), found.radians);
        if (match && (start >= d_busy_until || match->score > score_within_frame)) {
            d_pending.push_back(
                {start + match->shift, match->radians, match->dc, match->power,
                 match->ambiguous,
                 d_match.echoes(match->shift, 2 * size_t(d_grid.subcarriers),
                                0.5 * d_grid.fft_size / d_grid.subcarriers)});
            d_busy_until = start + int64_t(layout.frame);
            ++d_detected;
        }
    }
}

bool synchronizer::is_whole(const detection& burst) const
{
    return burst.start + int64_t(layout.preamble.size() + layout.frame) <= end();
}

std::optional<burst_report> synchronizer::next_frame(sample* frame)
{
    if (d_pending.empty() || !is_whole(d_pending.front()))
        return {};
    detection& burst = d_pending.front();
    frame_cleaner::result cleaned = extract(burst, frame);
    const float power = cleaned.energy / layout.frame;
    if (std::exchange(burst.ambiguous, false) && !cleaned.disturbed) {
        burst.start += d_frame_match.match_segment(frame);
        burst.preamble_power = 0; // its carrier is no better
        return next_frame(frame);
    }
    if (burst.preamble_power < deep_fade * power && !cleaned.disturbed) {
        const auto correction = d_frame_match.match(frame);
        burst.start += correction.shift;
        burst.radians += correction.radians;
        burst.echoes.clear();
        burst.preamble_power = INFINITY; // once is enough
        return next_frame(frame);
    }
    burst_report report{burst.start - int64_t(layout.lead_in),
                        burst.radians / two_pi * layout.sample_rate,
                        decibels(power),
                        std::move(cleaned.excised),
                        cleaned.removed,
                        std::move(burst.echoes)};
    d_pending.pop_front();
    return report;
}

bool synchronizer::had_peaks(int64_t first, const sample* frame)
{
    // A tone very near the carrier passes for DC, but has turned by the frame's end.
    const size_t last = std::min(layout.frame, 4 * d_stream_cleaner.hop);
    const sample* tail = frame + layout.frame - last;
    if (std::norm(sum(tail, last)) > 0.25f * last * energy(tail, last))
        return true;
    const float cut = d_stream_cleaner.energy_cut(first, first + int64_t(layout.frame));
    return cut > 0 && cut > worth_cleaning * energy(frame, layout.frame);
}

frame_cleaner::result synchronizer::extract(const detection& burst, sample* frame)
{
    const int64_t first = burst.start + int64_t(layout.preamble.size());
    const size_t count = layout.frame;
    subtract_safely(at(first), burst.dc, frame, count);
    frame_cleaner::result cleaned =
        d_frame_cleaner.clean(frame, had_peaks(first, frame), burst.radians / two_pi);
    const float power = std::max(cleaned.energy / count, 1e-30f);

    phasors(1, -burst.radians, d_turn.data(), d_turn.size());
    phasors(std::sqrt(layout.frame_power / power), -burst.radians * row_samples,
            d_row_turn.data(), d_row_turn.size());
    simd::run([=, turn = d_turn.data()] {
        for (size_t first = 0; first < count; first += row_samples) {
            const sample row_turn = d_row_turn[first / row_samples];
            const size_t length = std::min(row_samples, count - first);
            for (size_t i = 0; i < length; ++i)
                frame[first + i] *= turn[i] * row_turn;
        }
    });
    return cleaned;
}

statistics synchronizer::counts() const
{
    return {{"bursts", d_detected}, {"interrupted_frames", d_interrupted}};
}

} // namespace gr::gabor
