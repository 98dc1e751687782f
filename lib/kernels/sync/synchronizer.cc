// SPDX-License-Identifier: GPL-3.0-or-later
#include "synchronizer.h"

#include "kernels/base/algebra.h"
#include "kernels/base/require.h"
#include "kernels/base/simd.h"

namespace gr::gabor
{
namespace
{

constexpr size_t row_samples = 128; // the carrier is undone in rows of this length

/// A frame's own data is far from white noise, so a preamble inside one must score more.
constexpr float score_within_frame = 3;
/// The preamble's power over the frame's, below which it does not fix the carrier.
constexpr float deep_fade = 0.25f;

/// How far back a candidate and its matched filter can reach from the search.
size_t lookback(const burst_layout& layout) { return 3 * layout.preamble.size(); }

} // namespace

synchronizer::synchronizer(burst_layout burst, stage::sptr demodulator)
    : layout(std::move(burst)), d_search(layout.segment()), d_match(layout.preamble),
      d_frame_match(demodulator, layout.segment()),
      d_history(2 * layout.samples() + 4 * lookback(layout)), d_turn(row_samples),
      d_row_turn(layout.frame / row_samples + 1)
{
    require(layout.preamble.size() % burst_layout::segments == 0 &&
                demodulator->input_size == layout.frame,
            "the burst layout is malformed");
    interrupt();
}

void synchronizer::interrupt()
{
    d_interrupted += d_pending.size();
    d_pending.clear();
    d_search.reset();
    d_origin = d_pushed;
    d_busy_until = INT64_MIN;
    d_stored = lookback(layout);
    d_first = d_origin - int64_t(d_stored);
    std::fill_n(d_history.begin(), d_stored, sample());
}

int64_t synchronizer::searched() const
{
    return d_origin + int64_t(d_search.blocks_searched() * d_search.block);
}

void synchronizer::make_room(size_t count)
{
    if (d_stored + count <= d_history.size())
        return;
    int64_t keep = searched() - int64_t(lookback(layout));
    if (!d_pending.empty())
        keep = std::min(keep, d_pending.front().start);
    const size_t dropped = keep - d_first;
    std::memmove(d_history.data(), d_history.data() + dropped,
                 (d_stored - dropped) * sizeof(sample));
    d_stored -= dropped;
    d_first = keep;
    d_history.resize(std::max(d_history.size(), d_stored + count));
}

void synchronizer::push(const sample* samples, size_t count)
{
    make_room(count);
    std::copy_n(samples, count, d_history.begin() + d_stored);
    d_stored += count;
    d_pushed += count;
    search();
}

void synchronizer::finish()
{
    const size_t padding = 2 * d_search.segment;
    make_room(padding);
    std::fill_n(d_history.begin() + d_stored, padding, sample());
    d_stored += padding;
    search();
}

void synchronizer::search()
{
    while (const size_t blocks = (end() - searched()) / d_search.block) {
        const auto found = d_search.search(at(searched()), blocks);
        if (!found)
            return;
        const int64_t start = d_origin + int64_t(found->end * d_search.block) -
                              int64_t(layout.preamble.size());
        const auto match = d_match.match(at(start), found->radians);
        if (match && (start >= d_busy_until || match->score > score_within_frame)) {
            d_pending.push_back(
                {start + match->shift, match->radians, match->dc, match->power});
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
    const float power = extract(burst, frame);
    if (burst.preamble_power < deep_fade * power) {
        const auto correction = d_frame_match.match(frame);
        burst.start += correction.shift;
        burst.radians += correction.radians;
        burst.preamble_power = INFINITY; // once is enough
        return next_frame(frame);
    }
    const burst_report report{burst.start - int64_t(layout.lead_in),
                              burst.radians / two_pi * layout.sample_rate,
                              decibels(power)};
    d_pending.pop_front();
    return report;
}

/// Returns the frame's mean power as it was received.
float synchronizer::extract(const detection& burst, sample* frame)
{
    const sample* in = at(burst.start + int64_t(layout.preamble.size()));
    const size_t count = layout.frame;
    subtract_safely(in, burst.dc, frame, count);
    const float power = std::max(energy(frame, count) / count, 1e-30f);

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
    return power;
}

statistics synchronizer::counts() const
{
    return {{"bursts", d_detected}, {"interrupted_frames", d_interrupted}};
}

} // namespace gr::gabor
