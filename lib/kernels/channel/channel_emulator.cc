// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel_emulator.h"

#include "kernels/base/algebra.h"
#include "kernels/base/require.h"
#include "kernels/base/simd.h"

namespace gr::gabor
{

channel_emulator::channel_emulator(emulator_settings chosen,
                                   std::vector<true_channel> diagonals, drop_plan drops)
    : settings(std::move(chosen)), d_diagonals(std::move(diagonals)),
      d_lengths(settings.periods),
      d_filter((grid().subcarriers + 2.0) / grid().fft_size, settings.clock_offset),
      d_noise(settings.seed), d_channel(grid().cells())
{
    require(settings.periods.size() == d_diagonals.size(),
            "each length needs its diagonal");
    require(std::abs(settings.clock_offset) <= 1.0001e-3,
            "the clock offset is above 1000 ppm");
    set_drops(std::move(drops));
    reset();
}

void channel_emulator::keep_drop(double gap_samples)
{
    d_rays.advance(gap_samples);
    d_needs_drop = d_rays.paths.empty();
}

void channel_emulator::reset()
{
    d_rays.advance(double(d_position - d_period_start));
    d_first = -int64_t(d_filter.history());
    d_real.assign(d_filter.history(), 0);
    d_imag = d_real;
    d_pushed = d_position = d_segment_start = d_segment_end = 0;
    d_period_start = d_period_end = d_period_input_end = 0;
    d_lengths.reset();
    d_segment_input = 0;
    d_carrier_phase = 0;
    d_finished = false;
    d_needs_drop = true;
}

void channel_emulator::push(const sample* samples, size_t count)
{
    const int64_t stale = d_segment_input - int64_t(d_filter.history()) - d_first;
    const size_t dropped = stale > 16384 ? stale : 0;
    d_first += dropped;
    const size_t stored = d_pushed - d_first;
    for (auto* part : {&d_real, &d_imag}) {
        part->erase(part->begin(), part->begin() + dropped);
        part->resize(stored + count + fading_filter::longest_segment +
                     2 * d_filter.lookahead());
    }
    simd::run([=, real = &d_real[stored], imag = &d_imag[stored]] {
        for (size_t i = 0; i < count; ++i) {
            real[i] = samples[i].real();
            imag[i] = samples[i].imag();
        }
    });
    const radio_flaws flaws = impaired ? impaired->flaws() : radio_flaws{};
    for (size_t i = 0; flaws.saturation > 0 && i < count; ++i) {
        const sample amplified = flaws.amplify(samples[i]);
        d_real[stored + i] = amplified.real();
        d_imag[stored + i] = amplified.imag();
    }
    d_lengths.push(samples, count, std::atomic_load(&d_next_plan)->per_period);
    d_pushed += count;
}

uint64_t channel_emulator::output_index(uint64_t input_index) const
{
    const double offset = settings.clock_offset;
    return input_index - std::llround(double(input_index) * offset / (1 + offset));
}

size_t channel_emulator::available() const
{
    const uint64_t held = d_finished ? 0 : d_filter.lookahead() + 2;
    const uint64_t limit =
        output_index(std::min(d_pushed - std::min(d_pushed, held),
                              d_finished ? d_pushed : d_lengths.known_until()));
    return limit - std::min(limit, d_position);
}

void channel_emulator::load_drop(bool is_used_up)
{
    if (d_drops.empty())
        for (drop& next : d_plan->source())
            d_drops.push_back(std::move(next));
    require(!d_drops.empty(), "the channel model gave no drop");
    d_rays.load(d_drops.front(), settings.sample_rate);
    if (is_used_up)
        d_drops.pop_front();
    d_needs_drop = false;
}

/// A gap keeps the drop of the burst before it. One that opens the stream borrows the
/// first burst's.
void channel_emulator::begin_period()
{
    if (auto plan = std::atomic_load(&d_next_plan); plan != d_plan) {
        d_plan = std::move(plan);
        d_drops.clear();
        d_needs_drop = true;
    }
    const stretch next = d_lengths.take_next();
    const bool is_gap = !next.length_class,
               new_drop = d_needs_drop || (d_plan->per_period && !is_gap);
    const size_t length_class = next.length_class.value_or(0);
    const period& now = settings.periods[length_class];
    d_channel.resize(grid(length_class).cells());
    if (new_drop)
        load_drop(!is_gap);
    else
        d_rays.advance(double(d_position - d_period_start));
    d_rays.set_max_doppler(max_doppler_hz);

    const bool normalize = new_drop && d_plan->normalize,
               wants_truth = keep_truth && !is_gap;
    if (normalize || wants_truth)
        d_diagonals[length_class].compute(d_rays, now.first_peak, d_channel.data());
    if (normalize) {
        const float power = energy(d_channel.data(), d_channel.size()) / d_channel.size();
        const float gain = power > 0 ? 1 / std::sqrt(power) : 1;
        d_rays.scale(gain);
        for (sample& cell : d_channel)
            cell *= gain;
    }
    if (wants_truth)
        truths.push_back({d_channel, float(noise_variance),
                          float(d_rays.delay_spread_s()), length_class});

    d_filter.start(d_rays);
    d_period_start = d_position;
    d_period_end = output_index(d_period_input_end += next.samples);
}

void channel_emulator::begin_segment()
{
    if (d_position == d_period_end)
        begin_period();
    d_carrier_phase = std::remainder(
        d_carrier_phase + d_carrier_radians * double(d_position - d_segment_start),
        two_pi);
    d_carrier_radians = two_pi * carrier_offset_hz / settings.sample_rate;

    d_segment_start = d_position;
    d_segment_end = std::min<uint64_t>(d_position + d_filter.segment(), d_period_end);
    const double drift = double(d_position) * settings.clock_offset;
    d_segment_input = int64_t(d_position) + int64_t(std::floor(drift));
    d_filter.next_segment(drift - std::floor(drift));
}

/// Always the whole segment, even if only its start is known yet. Each sample then goes
/// through the same instructions however the stream was cut.
void channel_emulator::compute_segment()
{
    const size_t at = d_segment_input - d_first;
    d_filter.apply(&d_real[at], &d_imag[at], d_segment.data());
    if (d_carrier_radians != 0 || d_carrier_phase != 0) {
        phasors(std::polar(1.0, d_carrier_phase), d_carrier_radians, d_carrier.data(),
                d_carrier.size());
        simd::run([this] {
            for (size_t i = 0; i < d_segment.size(); ++i)
                d_segment[i] *= d_carrier[i];
        });
    }
}

void channel_emulator::emit(size_t count, sample* out)
{
    sample* faded = &d_segment[d_position - d_segment_start];
    if (impaired)
        impaired->disturb(d_emitted, faded, count);
    d_emitted += count;
    std::transform(
        faded, faded + count, out,
        [dc = sample(float(dc_real), float(dc_imag))](sample x) { return x + dc; });
    if (const double variance = noise_variance; variance > 0)
        d_noise.add(float(variance), out, count);
    d_position += count;
}

size_t channel_emulator::pull(sample* out, size_t most)
{
    const size_t total = std::min(most, available());
    for (size_t done = 0; done < total;) {
        if (d_position == d_segment_end)
            begin_segment();
        compute_segment();
        const size_t count = std::min<size_t>(total - done, d_segment_end - d_position);
        emit(count, out + done);
        done += count;
    }
    return total;
}

} // namespace gr::gabor
