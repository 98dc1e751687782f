// SPDX-License-Identifier: GPL-3.0-or-later
#include "auto_estimator.h"

#include "channel_moments.h"
#include "kernels/base/algebra.h"

namespace gr::gabor
{
namespace
{

constexpr double most_freedom = 0.7; // per pilot; the rest measures the noise
constexpr int improvements = 2;

/// Pilots cannot tell a ramp from its aliases. In grid units, real channels have several
/// times more delay than Doppler, so an alias's Doppler counts this much more against it.
constexpr double doppler_weight = 3;

// Delay spread blurs the far lag before the near one. As the ratio of their correlations
// falls, first the mean delay is a poor centre, and then the Doppler is not to be
// trusted.
constexpr double compact_channel = 0.93;
constexpr double reliable_doppler = 0.85;

/// Where a fit starts from.
struct attempt {
    double later;   ///< the centre, after the mean delay, as a share of the pilots' reach
    double doppler; ///< the share of the mean Doppler that is taken out
    double ratio, freedom; ///< the first smoothness
};

/// A compact channel gets the first alone. Echoes trail off toward long delays, so a
/// spread one needs fewer modes around a later centre.
constexpr attempt attempts[] = {
    {0, 1, 3.3, 0.2}, {0.27, 1, 4.3, 0.22}, {0.67, 0, 7.4, 0.38}};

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

auto_estimator::auto_estimator(grid_layout layout, const smooth_basis::tables& modes,
                               std::array<pilot_lag, 2> lags)
    : estimator(layout.cells()), d_layout(std::move(layout)), d_lags(std::move(lags)),
      d_fit(modes, slot_steps(d_layout), d_layout.pilots.size(), most_freedom),
      d_pilots(d_layout.pilots.size()), d_across(d_layout.subcarriers),
      d_along(d_layout.steps)
{
    for (const pilot_lag& lag : d_lags)
        require(lag.from.size() == lag.to.size() &&
                    all_below(lag.from, d_pilots.size()) &&
                    all_below(lag.to, d_pilots.size()),
                "a lag names a pilot that does not exist");
    require(lattice_area() != 0, "the lags are parallel");
    for (const attempt& a : attempts)
        d_first_candidates.push_back(d_fit.nearest_candidate(a.ratio, a.freedom));
    const int subcarriers = int(d_layout.subcarriers), width = int(d_fit.basis.width);
    std::vector<int> used(subcarriers);
    for (int cell : d_layout.pilot_cells) {
        const int m = cell % subcarriers, value = 2 * used[m]++ * width + m;
        d_places.push_back({m, cell / subcarriers, value});
        d_fit.weights[value] = d_fit.weights[value + width] = 1;
    }
}

double auto_estimator::lattice_area() const
{
    const auto& [near, far] = d_lags;
    return near.subcarriers * far.steps - far.subcarriers * near.steps;
}

/// The phase across the near lag, which is the best known, stays as it is.
phase_ramp auto_estimator::with_doppler_scaled(phase_ramp ramp, double factor) const
{
    const pilot_lag& near = d_lags[0];
    if (near.subcarriers == 0)
        return ramp;
    return {ramp.per_subcarrier +
                (1 - factor) * ramp.per_step * near.steps / near.subcarriers,
            factor * ramp.per_step};
}

auto_estimator::ramp_estimate auto_estimator::find_ramp() const
{
    sample correlation[2] = {};
    for (int k = 0; k < 2; ++k) {
        const pilot_lag& lag = d_lags[k];
        for (size_t i = 0; i < lag.from.size(); ++i)
            correlation[k] += d_pilots[lag.to[i]] * std::conj(d_pilots[lag.from[i]]);
        correlation[k] /= float(lag.from.size());
    }

    const auto& [near, far] = d_lags;
    const double area = lattice_area();
    const double near_angle = std::arg(correlation[0]),
                 far_angle = std::arg(correlation[1]);
    phase_ramp best;
    double smallest = INFINITY;
    for (int near_turns = -1; near_turns <= 1; ++near_turns)
        for (int far_turns = -1; far_turns <= 1; ++far_turns) {
            const double a = near_angle + two_pi * near_turns;
            const double b = far_angle + two_pi * far_turns;
            const phase_ramp alias{(a * far.steps - b * near.steps) / area,
                                   (b * near.subcarriers - a * far.subcarriers) / area};
            const double size =
                std::hypot(alias.per_subcarrier, doppler_weight * alias.per_step);
            if (size < smallest) {
                smallest = size;
                best = alias;
            }
        }

    const double clarity = std::abs(correlation[1]) / std::abs(correlation[0]);
    if (clarity < reliable_doppler)
        best = with_doppler_scaled(best, std::pow(clarity / reliable_doppler, 2));
    return {best, clarity};
}

void auto_estimator::fit(phase_ramp ramp, size_t first_candidate)
{
    phasors(1, -ramp.per_subcarrier, d_across.data(), d_across.size());
    phasors(1, -ramp.per_step, d_along.data(), d_along.size());
    for (size_t i = 0; i < d_pilots.size(); ++i) {
        const place& at = d_places[i];
        const sample flattened = d_pilots[i] * d_across[at.subcarrier] * d_along[at.step];
        d_fit.values[at.value] = flattened.real();
        d_fit.values[at.value + d_fit.basis.width] = flattened.imag();
    }

    d_fit.start(first_candidate);
    for (int round = 0; round < improvements; ++round)
        d_fit.improve();
}

channel_report auto_estimator::estimate(const sample* grid, float, sample* channel)
{
    for (size_t i = 0; i < d_pilots.size(); ++i)
        d_pilots[i] = d_layout.observation(grid, i);
    const auto [mean, clarity] = find_ramp();
    const double reach = two_pi * std::abs(d_lags[0].steps / lattice_area());

    channel_report report;
    float best_score = 0;
    for (size_t k = 0; k < (clarity < compact_channel ? std::size(attempts) : 1); ++k) {
        phase_ramp ramp = with_doppler_scaled(mean, attempts[k].doppler);
        ramp.per_subcarrier -= attempts[k].later * reach;
        fit(ramp, d_first_candidates[k]);
        if (k == 0 || d_fit.cross_validation() < best_score) {
            best_score = d_fit.cross_validation();
            d_fit.write(ramp, channel);
            report.noise_variance = d_fit.noise_variance();
            report.error_variance =
                report.noise_variance * d_fit.degrees_of_freedom() / d_pilots.size();
        }
    }

    const phase_ramp spread =
        measure_moments(channel, d_layout.subcarriers, d_layout.steps).spread;
    report.delay_spread_s = float(spread.per_subcarrier / (two_pi * d_layout.spacing_hz));
    report.doppler_spread_hz = float(spread.per_step / (two_pi * d_layout.step_s));
    return report;
}

} // namespace gr::gabor
