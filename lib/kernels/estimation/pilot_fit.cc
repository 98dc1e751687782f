// SPDX-License-Identifier: GPL-3.0-or-later
#include "pilot_fit.h"

#include "channel_moments.h"
#include "kernels/base/algebra.h"
#include "kernels/base/simd.h"

#include <utility>

namespace gr::gabor
{

namespace
{

constexpr double most_freedom = 0.7; // per pilot; the rest measures the noise

// The rest were tuned on `umi-nlos` from 200 to 1000 km/h and on `etu`, for the channel's
// error in the worst frames and for the time taken in the usual ones.

// As the ramp's clarity falls, first there may be a long echo, and then the smooth fit
// may not do at all.
constexpr double compact_channel = 0.98, smooth_channel = 0.72, blur_deviations = 1.5;
constexpr size_t long_echo = 2; // the first of the shapes' delays that counts as one
/// Per pilot: a smooth fit that needs more has reached its limits too.
constexpr float ample_freedom = 0.3f;
/// An error below this share of the signal is less than the Wiener filter would leave.
constexpr float good_enough = 0.012f;
/// So many guesses at the spread are tried, if their log-likelihood is close to the best.
constexpr size_t most_spreads = 3;
constexpr float close_call = 15;
/// A ramp of more than this share of the pilots' reach may well be an alias.
constexpr double usual_ramp = 0.35;
/// The power cannot tell an estimate from its alias. The Wiener filter knows better where
/// echoes lie, so if the two disagree it gets this much log-likelihood in hand.
constexpr float benefit_of_doubt = 60;
/// If they agree, the smooth fit gets this much, since it has less noise.
constexpr float benefit_of_smoothness = 15;

/// The smoothness that a fit starts from: across the grid over along it, and per pilot.
constexpr double first_ratio = 3.3, first_freedom = 0.2;
/// A provisional fit to so clear a ramp starts smoother, where there are a third as many
/// modes to search. On `umi-nlos` and `etu` it ends within 0.1 dB of the other's SINR.
constexpr double clear_ramp = 0.95, thrifty_ratio = 2.2, thrifty_freedom = 0.07;
/// The same for one of several antennas, whose first fit is always solved roughly. At 25
/// dB that takes 0.2 dB from the SNR that it reports.
constexpr double fair_ramp = 0.85;
/// With less, the short frame of `v2x` nearly always needs a second round at 200 km/h.
constexpr double least_freedom = 13;
/// Of the pilots' power. With so much noise, a provisional fit that is solved roughly
/// costs the decoder no further iterations, on `umi-nlos` at 3 and 6 dB.
constexpr float strong_noise = 0.1f;

std::vector<int> slot_steps(const grid_layout& layout)
{
    layout.check();
    require(!layout.pilots.empty(), "the estimator needs pilots");
    std::vector<int> steps;
    std::vector<size_t> used(layout.subcarriers);
    for (int cell : layout.pilot_cells) {
        const size_t m = cell % layout.subcarriers, slot = used[m]++;
        steps.resize(std::max(steps.size(), (slot + 1) * layout.subcarriers));
        steps[slot * layout.subcarriers + m] = int(cell / layout.subcarriers);
    }
    return steps;
}

} // namespace

pilot_fit::pilot_fit(grid_layout grid, const smooth_basis::tables& modes,
                     std::array<pilot_lag, 2> lags, std::optional<spread_shapes> shapes)
    : layout(std::move(grid)), d_ramps(std::move(lags), layout.pilots.size()),
      d_smooth(modes, slot_steps(layout), layout.pilots.size(), most_freedom),
      d_is_data(layout.cells(), 1), d_pilots(layout.pilots.size()),
      d_trusted(d_pilots.size()), d_weights(d_pilots.size()),
      d_across(layout.subcarriers), d_along(layout.steps), d_other(layout.cells()),
      d_power(layout.cells()), d_gain(layout.cells()), d_counted(layout.cells())
{
    if (shapes)
        d_spread.emplace(std::move(*shapes), modes, slot_steps(layout));
    const auto pilots = double(d_pilots.size());
    d_first_candidate = d_smooth.nearest_candidate(first_ratio, first_freedom * pilots);
    d_thrifty_candidate = d_smooth.nearest_candidate(
        thrifty_ratio,
        std::clamp(least_freedom, thrifty_freedom * pilots, first_freedom * pilots));
    const int subcarriers = int(layout.subcarriers);
    std::vector<int> used(subcarriers);
    for (const int cell : layout.pilot_cells) {
        d_places.push_back(
            {cell % subcarriers, cell / subcarriers, used[cell % subcarriers]++});
        d_is_data[cell] = 0;
    }
}

/// The first of two rounds of tuning and fitting.
void pilot_fit::begin_smooth_fit(bool thrifty)
{
    const phase_ramp ramp = d_ramp.ramp;
    phasors(1, -ramp.per_subcarrier, d_across.data(), d_across.size());
    phasors(1, -ramp.per_step, d_along.data(), d_along.size());
    const size_t width = d_smooth.basis.width;
    for (size_t i = 0; i < d_pilots.size(); ++i) {
        const place& at = d_places[i];
        const sample flattened = d_pilots[i] * d_across[at.subcarrier] * d_along[at.step];
        const size_t value = 2 * width * at.slot + at.subcarrier;
        d_smooth.values[value] = flattened.real();
        d_smooth.values[value + width] = flattened.imag();
        d_smooth.weights[value] = d_smooth.weights[value + width] = d_weights[i];
    }
    d_is_thrifty = thrifty;
    d_smooth.start(thrifty ? d_thrifty_candidate : d_first_candidate);
    float rough_from = thrifty ? 0 : INFINITY;
    if (thrifty && !d_hints.is_branch)
        rough_from = strong_noise * (energy(d_trusted.data(), d_trusted.size()) /
                                     float(d_trusted.size()));
    d_smooth.improve(rough_from);
    if (thrifty && d_smooth.has_leapt())
        d_smooth.improve(rough_from);
}

void pilot_fit::write_smooth_fit(sample* channel, channel_report& report)
{
    d_smooth.write(d_ramp.ramp, channel);
    report.noise_variance = d_smooth.noise_variance();
    report.error_variance =
        report.noise_variance * d_smooth.degrees_of_freedom() / float(d_pilots.size());
}

/// Without a frame sync, delays are positive and the carrier is right.
bool pilot_fit::may_be_alias(phase_ramp ramp) const
{
    const double usual = usual_ramp * d_ramps.reach();
    return d_hints.after_sync ? std::hypot(ramp.per_subcarrier, ramp.per_step) > usual
                              : std::hypot(std::max(ramp.per_subcarrier, 0.0),
                                           ramp.per_step) > usual / 2;
}

void pilot_fit::rank_spreads()
{
    if (!d_spread || !d_ranking.empty())
        return;
    for (size_t i = 0; i < d_pilots.size(); ++i) {
        const size_t at = d_places[i].slot * layout.subcarriers + d_places[i].subcarrier;
        d_spread->values[at] = d_pilots[i];
        d_spread->weights[at] = d_weights[i];
    }
    d_ranking = d_spread->rank(d_hints.after_sync, d_hints.echoes);
}

void pilot_fit::fit_spread(size_t rank, sample* channel, channel_report& report)
{
    if (!d_spread)
        return;
    const spread_fit::errors errors = d_spread->fit(d_ranking[rank], channel);
    report.noise_variance = errors.noise_variance;
    report.error_variance = errors.error_variance;
}

/// A data cell's power is |h|^2 plus noise, whatever it carries. No fit has seen these
/// cells, and they have no aliases. This is their negative log-likelihood.
float pilot_fit::power_misfit(const sample* channel)
{
    const size_t cells = layout.cells();
    powers(channel, cells, d_gain.data());
    const float count = dot(d_counted.data(), d_is_data.data(), cells);
    const float seen = dot(d_counted.data(), d_power.data(), cells) / count;
    const float explained = dot(d_counted.data(), d_gain.data(), cells) / count;
    const float rest = std::max(seen - explained, 0.0f) + 0.08f * seen,
                scale = 1 / (explained + rest);
    return simd::run([&] {
        const float *gain = d_gain.data(), *power = d_power.data(),
                    *counted = d_counted.data();
        float total = 0;
#pragma omp simd reduction(+ : total)
        for (size_t c = 0; c < cells; ++c) {
            const float expected = (gain[c] + rest) * scale;
            total +=
                counted[c] * (simd::rough_log(expected) + power[c] / (expected * seen));
        }
        return total;
    });
}

void pilot_fit::load(const sample* grid, const float* trust)
{
    d_grid = grid;
    d_trust = trust;
    d_ranking.clear();
    d_guesses = 0;
    for (size_t i = 0; i < d_pilots.size(); ++i) {
        d_pilots[i] = layout.observation(grid, i);
        d_weights[i] = trust ? trust[layout.pilot_cells[i]] : 1;
        d_trusted[i] = d_pilots[i] * d_weights[i];
    }
    d_ramp = d_ramps.find(d_trusted.data(), d_hints.after_sync);
}

float pilot_fit::roughness(const sample* grid, const frame_hints& hints)
{
    d_hints = hints;
    load(grid, nullptr);
    begin_smooth_fit(false);
    d_smooth.improve();
    return d_smooth.noise_variance();
}

void pilot_fit::fit(const sample* grid, const float* trust, const frame_hints& hints,
                    sample* channel, channel_report& report)
{
    d_hints = hints;
    load(grid, trust);
    report.provisional = hints.may_ask_again && !trust;
    begin_smooth_fit(report.provisional &&
                     d_ramp.clarity > (d_hints.is_branch ? fair_ramp : clear_ramp));
    if (report.provisional)
        write_smooth_fit(channel, report);
    else
        finish(channel, report);
}

void pilot_fit::finish(sample* channel, channel_report& report)
{
    if (d_is_thrifty)
        begin_smooth_fit(false);
    d_smooth.improve();
    write_smooth_fit(channel, report);
    const auto [ramp, clarity] = d_ramp;
    // Noise blurs the clarity too. A preamble shows echoes better, so with one it counts
    // less.
    const float noise = report.noise_variance * float(d_pilots.size()) /
                        (energy(d_trusted.data(), d_trusted.size()) + 1e-30f);
    const double blur = (d_hints.after_sync ? 2 : 1) * blur_deviations *
                        std::sqrt(2 * std::min(noise, 1.0f) / float(d_pilots.size()));
    const bool is_rough =
        noise * report.error_variance > good_enough * report.noise_variance;
    const bool has_echo =
        d_hints.echoes || (is_rough && clarity + blur < compact_channel);
    d_doubtful =
        std::min(clarity, 1 / clarity) + blur < smooth_channel || may_be_alias(ramp) ||
        (is_rough && report.error_variance > ample_freedom * report.noise_variance);
    if (d_doubtful || has_echo)
        try_spreads(channel, report);
}

/// Each of the likeliest guesses may replace the estimate, or be averaged with it.
void pilot_fit::try_spreads(sample* channel, channel_report& report)
{
    rank_spreads();
    if (d_ranking.empty() || (!d_doubtful && d_ranking[0].delay < long_echo))
        return;
    powers(d_grid, layout.cells(), d_power.data());
    for (size_t c = 0; c < layout.cells(); ++c)
        d_counted[c] = !d_trust || d_trust[c] > 0.7f ? d_is_data[c] : 0;
    const size_t cells = layout.cells();
    float least = power_misfit(channel);
    bool is_smooth_fit = true;
    const auto offer = [&](float handicap) {
        const float misfit = power_misfit(d_other.data());
        if (!(misfit < least + handicap))
            return false;
        least = misfit;
        is_smooth_fit = false;
        std::swap_ranges(d_other.begin(), d_other.end(), channel);
        return true;
    };
    for (size_t k = 0; k < std::min(d_ranking.size(), most_spreads) &&
                       d_ranking[k].cost < d_ranking[0].cost + close_call;
         ++k) {
        channel_report other;
        fit_spread(k, d_other.data(), other);
        const bool agree =
            correlate(channel, d_other.data(), cells).real() >
            0.25f * (energy(channel, cells) + energy(d_other.data(), cells));
        if (offer(!is_smooth_fit ? 0
                  : agree        ? -benefit_of_smoothness
                                 : benefit_of_doubt)) {
            report.noise_variance = other.noise_variance;
            report.error_variance = other.error_variance;
        }
        if (!agree)
            continue;
        for (size_t c = 0; c < cells; ++c)
            d_other[c] = 0.5f * (d_other[c] + channel[c]);
        offer(0);
    }
}

/// First the nearest aliases of the estimate as a whole, which nothing in the grid tells
/// apart. Then each guess at the spread.
bool pilot_fit::guess_again(sample* channel, channel_report& report)
{
    constexpr int turns[][2] = {{1, 0}, {-1, 0}, {0, 1}, {0, -1}};
    if (std::exchange(report.provisional, false)) {
        finish(channel, report);
        return true;
    }
    const size_t guess = d_guesses++;
    if (guess == 0)
        std::copy_n(channel, d_other.size(), d_other.begin());
    if (guess < std::size(turns)) {
        std::copy(d_other.begin(), d_other.end(), channel);
        apply_ramp(d_ramps.alias(turns[guess][0], turns[guess][1]), channel,
                   layout.subcarriers, layout.steps);
        return true;
    }
    rank_spreads();
    if (guess - std::size(turns) >= d_ranking.size())
        return false;
    fit_spread(guess - std::size(turns), channel, report);
    return true;
}

} // namespace gr::gabor
