// SPDX-License-Identifier: GPL-3.0-or-later
#include "synchronizer.h"

#include "kernels/base/algebra.h"
#include "kernels/base/require.h"

#include <utility>

namespace gr::gabor
{
namespace
{

/// Of the DC's power: an antenna with less beside it is dead.
constexpr float only_rounding = 1e-10f;

/// A cyclic frame has no beginning of its own, so it is left whole.
lattice first_steps(lattice grid, int steps)
{
    grid.steps = grid.cyclic ? grid.steps : std::min(grid.steps, steps);
    return grid;
}

} // namespace

synchronizer::synchronizer(std::vector<burst_layout> bursts,
                           const std::vector<lattice>& grids,
                           const std::vector<float>& receive_pulse, const tuning& tuned,
                           size_t antenna_count)
    : d_param{tuned.of("synchronizer")}, d_noise_param{tuned.of("preamble_noise")},
      d_cfo_range(tuned.of("integer_cfo")["range"]), antennas(antenna_count),
      d_finder(std::move(bursts), grids.at(0), antennas, tuned),
      d_nuller(antennas, 2 * layout().segment(), d_finder.lookback(), tuned),
      d_glance(make_demodulator(first_steps(grids.back(), d_param.glance_steps),
                                receive_pulse),
               layout().segment(), tuned)
{
    const size_t capacity =
        3 * (layout().samples() + d_finder.hindsight()) + 4 * d_finder.lookback();
    for (size_t a = 0; a < antennas; ++a)
        d_streams.emplace_back(capacity, 2 * layout().segment(),
                               double(grids[0].subcarriers) / grids[0].fft_size, tuned);
    require(grids.size() == lengths(), "each length needs its lattice");
    for (size_t k = 0; k < lengths(); ++k) {
        require(layout(k).preamble.size() % burst_layout::segments == 0 &&
                    layout(k).frame <= layout().frame &&
                    grids[k].frame_samples(receive_pulse.size()) == layout(k).frame,
                "the burst layout is malformed");
        d_frame_cleaners.emplace_back(grids[k], receive_pulse,
                                      std::max<size_t>(layout().segment() / 4, 4), tuned);
        d_frame_matches.emplace_back(make_demodulator(grids[k], receive_pulse),
                                     layout().segment(), tuned);
    }
    reset();
}

void synchronizer::reset()
{
    d_interrupted += d_finder.pending.size();
    d_finder.reset(d_pushed);
    d_nuller.reset(d_pushed);
    for (antenna_stream& stream : d_streams)
        stream.reset(d_pushed, d_finder.lookback());
    d_last_length = SIZE_MAX;
}

void synchronizer::store(const per_antenna<const sample*>& samples, size_t count)
{
    const int64_t searched = d_finder.searched(),
                  search_from = searched - int64_t(d_finder.lookback());
    int64_t frames_from = search_from - int64_t(d_finder.hindsight()), ready = INT64_MAX;
    for (const detection& burst : d_finder.pending)
        frames_from = std::min(frames_from, burst.start);

    word_place place{antennas, {}, {}};
    for (size_t a = 0; a < antennas; ++a) {
        ready = std::min(ready,
                         d_streams[a].store(samples[a], count, search_from, frames_from));
        place.antennas[a] = d_streams[a].clean_at(searched);
    }
    place.branches = d_nuller.advance(place.antennas, searched, ready);
    d_finder.advance(place, ready);
}

void synchronizer::push(const per_antenna<const sample*>& samples, size_t count)
{
    d_pushed += count;
    store(samples, count);
}

void synchronizer::finish()
{
    const std::vector<sample> padding(d_finder.padding());
    store(antenna_parts(padding.data(), antennas, 0), padding.size());
}

bool synchronizer::is_whole(const detection& burst) const
{
    return !burst.awaits_postamble && d_finder.frame_end(burst) <= d_streams[0].end();
}

/// The frame judges the integer CFOs that its sync word has left open. Returns whether
/// another one has won.
bool synchronizer::choose_tone(detection& burst, const sample* frame, bool is_disturbed)
{
    const auto correction = [&](int tones) {
        return frame_match::correction{-std::lround(tones * burst.samples_per_tone),
                                       two_pi * tones / double(layout().segment())};
    };
    const auto cells = double(d_frame_matches[burst.length_class].cells());
    // The verdict's scatter grows with the root of the frame's length.
    const double share = cells / double(d_frame_matches.front().cells());
    const auto penalty = std::max<double>(
        {d_param.far_penalty * std::sqrt(share),
         is_near_zero(burst.radians) ? d_param.overrule_penalty * cells : 0,
         is_disturbed ? d_param.disturbed_penalty : 0});
    const std::vector<tone_guess> rivals = std::exchange(burst.rivals, {});
    const auto winner = [&](frame_match& judge, double far_penalty) {
        const auto likelihood = [&](const tone_guess& guess) {
            const frame_match::correction moved = correction(guess.tones);
            return guess.log_likelihood + judge.log_likelihood(frame, moved) -
                   (is_near_zero(burst.radians + moved.radians) ? 0 : far_penalty);
        };
        int tones = 0;
        double highest = likelihood({0, 0});
        for (const tone_guess& rival : rivals)
            if (const double own = likelihood(rival); own > highest) {
                highest = own;
                tones = rival.tones;
            }
        return tones;
    };
    // A carrier near zero mostly wins by so much that the frame's first steps show it.
    if (is_near_zero(burst.radians) && !is_disturbed &&
        winner(d_glance, -d_param.glance_lead) == 0)
        return false;
    const int best = winner(d_frame_matches[burst.length_class], penalty);
    burst.start += correction(best).shift;
    burst.radians += correction(best).radians;
    return best != 0;
}

/// Moves a burst whose sync word came in a fade to where its frame matches best. Returns
/// whether it has done so.
bool synchronizer::mend(detection& burst, const sample* frame,
                        const frame_cleaner::result& cleaned)
{
    frame_match& matcher = d_frame_matches[burst.length_class];
    float& word_power = burst.word_power[burst.clearest];
    if (std::exchange(burst.ambiguous, false) && !cleaned.disturbed) {
        burst.start += matcher.match_segment(frame);
        word_power = 0; // its carrier is no better
        return true;
    }
    if (!burst.rivals.empty() && choose_tone(burst, frame, cleaned.disturbed))
        return true;
    const float power = cleaned.energy / layout(burst.length_class).frame;
    if (!(word_power < d_param.deep_fade * power) || cleaned.disturbed)
        return false;
    const auto correction = matcher.match(frame);
    burst.start += correction.shift;
    burst.radians += correction.radians;
    burst.echoes.clear();
    word_power = INFINITY; // once is enough
    return true;
}

/// A burst's two sync words may have told of it twice, and have been brought to agree
/// since.
bool synchronizer::is_repeat(const detection& burst)
{
    const int64_t apart =
        std::abs(burst.start - std::exchange(d_last_start, burst.start));
    return std::exchange(d_last_length, burst.length_class) == burst.length_class &&
           2 * apart < int64_t(layout().segment());
}

std::optional<burst_report> synchronizer::next_frame(sample* frames)
{
    if (d_finder.pending.empty() || !is_whole(d_finder.pending.front()))
        return {};
    detection& burst = d_finder.pending.front();
    const burst_layout& shape = layout(burst.length_class);
    const per_antenna<sample*> frame = antenna_parts(frames, antennas, shape.frame);
    per_antenna<frame_cleaner::result> cleaned;
    cleaned[burst.clearest] = extract(burst, burst.clearest, frame[burst.clearest]);
    if (mend(burst, frame[burst.clearest], cleaned[burst.clearest]))
        return next_frame(frames);
    if (is_repeat(burst)) {
        d_finder.pending.pop_front();
        --d_finder.found;
        return next_frame(frames);
    }

    burst_report report{burst.start - int64_t(shape.lead_in), burst.length_class,
                        burst.radians / two_pi * shape.sample_rate};
    for (size_t a = 0; a < antennas; ++a) {
        if (a != burst.clearest)
            cleaned[a] = extract(burst, a, frame[a]);
        report.removed = std::max(report.removed, cleaned[a].removed);
        report.preamble_noise += noise_of(burst, a, cleaned[a].energy) / float(antennas);
        report.levels_dbfs.push_back(decibels(cleaned[a].energy / shape.frame));
        if (const std::vector<float>& excised = cleaned[a].excised; !excised.empty()) {
            report.excised.resize(antennas * excised.size());
            std::copy(excised.begin(), excised.end(),
                      &report.excised[a * excised.size()]);
        }
    }

    report.echoes = std::move(burst.echoes);
    d_far += std::abs(burst.radians) > two_pi * d_cfo_range;
    d_finder.pending.pop_front();
    return report;
}

/// The power gain that brings a frame of this energy to cells of unit energy.
float synchronizer::gain_for(const detection& burst, float energy) const
{
    const auto count = float(layout(burst.length_class).frame);
    return layout().frame_power / std::max(energy / count, 1e-30f);
}

/// A burst that was found by its postamble may have begun before what is stored.
float synchronizer::noise_of(const detection& burst, size_t antenna, float energy) const
{
    const antenna_stream& stream = d_streams[antenna];
    if (burst.start < stream.begin())
        return 0;
    return gain_for(burst, energy) * preamble_noise(stream.at(burst.start),
                                                    layout().segment(), burst.radians,
                                                    d_noise_param);
}

/// Far from the carrier, the receiver's DC is not in the sync word's notch. The frame's
/// mean is the next best, though it takes one of the frame's dimensions with it.
sample synchronizer::dc_of(const detection& burst, size_t antenna) const
{
    if (is_near_zero(burst.radians))
        return burst.dc[antenna];
    const size_t count = layout(burst.length_class).frame;
    const sample mean =
        sum(d_streams[antenna].at(burst.start + int64_t(layout().preamble.size())),
            count) /
        float(count);
    return std::isfinite(std::norm(mean)) ? mean : burst.dc[antenna];
}

frame_cleaner::result synchronizer::extract(const detection& burst, size_t antenna,
                                            sample* frame)
{
    const antenna_stream& stream = d_streams[antenna];
    const int64_t first = burst.start + int64_t(layout().preamble.size());
    const size_t count = layout(burst.length_class).frame;
    frame_cleaner& cleaner = d_frame_cleaners[burst.length_class];
    const sample dc = dc_of(burst, antenna);
    cleaner.load(stream.at(first), dc, frame);
    frame_cleaner::result cleaned = cleaner.clean(
        frame, stream.had_peaks(first, frame, count), burst.radians / two_pi);
    if (cleaned.energy / float(count) < only_rounding * std::norm(dc))
        std::fill_n(frame, count, sample());

    shift_frequency(frame, std::sqrt(gain_for(burst, cleaned.energy)), -burst.radians,
                    frame, count);
    return cleaned;
}

statistics synchronizer::counts() const
{
    return {{"bursts", d_finder.found},
            {"far_bursts", d_far},
            {"interrupted_frames", d_interrupted}};
}

} // namespace gr::gabor
