// SPDX-License-Identifier: GPL-3.0-or-later
#include "auto_estimator.h"

#include "algebra.h"
#include "channel_moments.h"

namespace gr::gabor
{
namespace
{

constexpr double most_freedom = 0.7; // per pilot; the rest measures the noise
constexpr int improvements = 2;

/// Pilots cannot tell a ramp from its aliases. In grid units, real channels have several
/// times more delay than Doppler, so an alias's Doppler counts this much more against it.
constexpr double doppler_weight = 3;

/// Below this ratio of the two lags' correlations, delay spread has blurred the second.
constexpr double reliable_ratio = 0.85;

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
    const int subcarriers = int(d_layout.subcarriers), width = int(d_fit.basis.width);
    std::vector<int> used(subcarriers);
    for (int cell : d_layout.pilot_cells) {
        const int m = cell % subcarriers, value = 2 * used[m]++ * width + m;
        d_places.push_back({m, cell / subcarriers, value});
        d_fit.weights[value] = d_fit.weights[value + width] = 1;
    }
}

phase_ramp auto_estimator::find_ramp() const
{
    sample correlation[2] = {};
    for (int k = 0; k < 2; ++k) {
        const pilot_lag& lag = d_lags[k];
        for (size_t i = 0; i < lag.from.size(); ++i)
            correlation[k] += d_pilots[lag.to[i]] * std::conj(d_pilots[lag.from[i]]);
        correlation[k] /= float(lag.from.size());
    }

    const auto& [near, far] = d_lags;
    const double area = near.subcarriers * far.steps - far.subcarriers * near.steps;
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

    // Where the far lag is blurred, lean toward no Doppler and keep the near lag's phase.
    const double trust =
        std::norm(correlation[1]) / std::norm(correlation[0] * float(reliable_ratio));
    if (trust < 1 && near.subcarriers != 0) {
        best.per_subcarrier +=
            (1 - trust) * best.per_step * near.steps / near.subcarriers;
        best.per_step *= trust;
    }
    return best;
}

channel_report auto_estimator::estimate(const sample* grid, float, sample* channel)
{
    for (size_t i = 0; i < d_pilots.size(); ++i)
        d_pilots[i] = d_layout.observation(grid, i);

    const phase_ramp ramp = find_ramp();
    phasors(1, -ramp.per_subcarrier, d_across.data(), d_across.size());
    phasors(1, -ramp.per_step, d_along.data(), d_along.size());
    for (size_t i = 0; i < d_pilots.size(); ++i) {
        const place& at = d_places[i];
        const sample flattened = d_pilots[i] * d_across[at.subcarrier] * d_along[at.step];
        d_fit.values[at.value] = flattened.real();
        d_fit.values[at.value + d_fit.basis.width] = flattened.imag();
    }

    d_fit.start();
    for (int round = 0; round < improvements; ++round)
        d_fit.improve();
    d_fit.write(ramp, channel);

    const float noise = d_fit.noise_variance();
    const phase_ramp spread =
        measure_moments(channel, d_layout.subcarriers, d_layout.steps).spread;
    return {noise, noise * d_fit.degrees_of_freedom() / d_pilots.size(),
            float(spread.per_subcarrier / (two_pi * d_layout.spacing_hz)),
            float(spread.per_step / (two_pi * d_layout.step_s))};
}

} // namespace gr::gabor
