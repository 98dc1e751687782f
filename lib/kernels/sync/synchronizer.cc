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

/// The preamble's power over the frame's, below which it does not fix the carrier.
constexpr float deep_fade = 0.25f;

/// Of a frame's energy: if the search's stream has lost more, the frame is cleaned too.
constexpr float worth_cleaning = 0.3f;

} // namespace

synchronizer::synchronizer(std::vector<burst_layout> bursts,
                           const std::vector<lattice>& grids,
                           const std::vector<float>& receive_pulse)
    : d_finder(std::move(bursts), grids.at(0)),
      d_stream_cleaner(2 * layout().segment(),
                       double(grids[0].subcarriers) / grids[0].fft_size),
      d_history(2 * (layout().samples() + d_finder.hindsight()) +
                4 * d_finder.lookback()),
      d_clean(d_history.size()), d_turn(row_samples),
      d_row_turn(layout().frame / row_samples + 1)
{
    require(grids.size() == lengths(), "each length needs its lattice");
    for (size_t k = 0; k < lengths(); ++k) {
        require(layout(k).preamble.size() % burst_layout::segments == 0 &&
                    layout(k).frame <= layout().frame &&
                    grids[k].frame_samples(receive_pulse.size()) == layout(k).frame,
                "the burst layout is malformed");
        d_frame_cleaners.emplace_back(grids[k], receive_pulse,
                                      std::max<size_t>(layout().segment() / 4, 4));
        d_frame_matches.emplace_back(make_demodulator(grids[k], receive_pulse),
                                     layout().segment());
    }
    interrupt();
}

void synchronizer::interrupt()
{
    d_interrupted += d_finder.pending.size();
    d_finder.reset(d_pushed);
    d_stream_cleaner.reset(d_pushed);
    d_stored = d_finder.lookback();
    d_first = d_pushed - int64_t(d_stored);
    std::fill_n(d_history.begin(), d_stored, sample());
    d_has_copy = false;
    d_last_length = SIZE_MAX;
}

int64_t synchronizer::oldest_for_search() const
{
    return std::min(d_finder.searched() - int64_t(d_finder.lookback()),
                    d_stream_cleaner.needed());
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
    int64_t keep = std::max(d_first, for_search - int64_t(d_finder.hindsight()));
    for (const detection& burst : d_finder.pending)
        keep = std::max(d_first, std::min(keep, burst.start));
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
    const int64_t ready = d_stream_cleaner.advance(
        d_history.data(), [this] { return copy_for_cleaning(); }, d_first, end());
    d_finder.advance(clean_at(d_finder.searched()), ready);
}

void synchronizer::push(const sample* samples, size_t count)
{
    d_pushed += count;
    store(samples, count);
}

void synchronizer::finish()
{
    const std::vector<sample> padding(d_finder.padding());
    store(padding.data(), padding.size());
}

bool synchronizer::is_whole(const detection& burst) const
{
    return !burst.awaits_postamble && d_finder.frame_end(burst) <= end();
}

std::optional<burst_report> synchronizer::next_frame(sample* frame)
{
    if (d_finder.pending.empty() || !is_whole(d_finder.pending.front()))
        return {};
    detection& burst = d_finder.pending.front();
    const burst_layout& shape = layout(burst.length_class);
    frame_match& matcher = d_frame_matches[burst.length_class];
    frame_cleaner::result cleaned = extract(burst, frame);
    const float power = cleaned.energy / shape.frame;
    if (std::exchange(burst.ambiguous, false) && !cleaned.disturbed) {
        burst.start += matcher.match_segment(frame);
        burst.preamble_power = 0; // its carrier is no better
        return next_frame(frame);
    }
    if (burst.preamble_power < deep_fade * power && !cleaned.disturbed) {
        const auto correction = matcher.match(frame);
        burst.start += correction.shift;
        burst.radians += correction.radians;
        burst.echoes.clear();
        burst.preamble_power = INFINITY; // once is enough
        return next_frame(frame);
    }
    // Its two sync words may have told of one burst twice, and have now been brought to
    // agree.
    if (2 * std::abs(burst.start - std::exchange(d_last_start, burst.start)) <
            int64_t(shape.segment()) &&
        burst.length_class == d_last_length) {
        d_finder.pending.pop_front();
        --d_finder.found;
        return next_frame(frame);
    }
    d_last_length = burst.length_class;
    burst_report report{burst.start - int64_t(shape.lead_in),
                        burst.length_class,
                        burst.radians / two_pi * shape.sample_rate,
                        decibels(power),
                        std::move(cleaned.excised),
                        cleaned.removed,
                        std::move(burst.echoes)};
    d_finder.pending.pop_front();
    return report;
}

bool synchronizer::had_peaks(int64_t first, const sample* frame, size_t count)
{
    // A tone very near the carrier passes for DC, but has turned by the frame's end.
    const size_t last = std::min(count, 4 * d_stream_cleaner.hop);
    const sample* tail = frame + count - last;
    if (std::norm(sum(tail, last)) > 0.25f * last * energy(tail, last))
        return true;
    const float cut = d_stream_cleaner.energy_cut(first, first + int64_t(count));
    return cut > 0 && cut > worth_cleaning * energy(frame, count);
}

frame_cleaner::result synchronizer::extract(const detection& burst, sample* frame)
{
    const int64_t first = burst.start + int64_t(layout().preamble.size());
    const size_t count = layout(burst.length_class).frame;
    subtract_safely(at(first), burst.dc, frame, count);
    frame_cleaner::result cleaned = d_frame_cleaners[burst.length_class].clean(
        frame, had_peaks(first, frame, count), burst.radians / two_pi);
    const float power = std::max(cleaned.energy / count, 1e-30f);

    phasors(1, -burst.radians, d_turn.data(), d_turn.size());
    phasors(std::sqrt(layout().frame_power / power), -burst.radians * row_samples,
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
    return {{"bursts", d_finder.found}, {"interrupted_frames", d_interrupted}};
}

} // namespace gr::gabor
