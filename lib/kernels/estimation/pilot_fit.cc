// SPDX-License-Identifier: GPL-3.0-or-later
#include "pilot_fit.h"

#include "channel_moments.h"
#include "kernels/base/algebra.h"

namespace gr::gabor
{

namespace
{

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
                     std::array<pilot_lag, 2> lags, std::optional<spread_shapes> shapes,
                     const tuning& tuned)
    : d_param{tuned.of("pilot_fit")}, layout(std::move(grid)),
      d_ramps(std::move(lags), layout.pilots.size(), tuned),
      d_smooth(modes, slot_steps(layout), layout.pilots.size(), d_param.max_freedom,
               tuned),
      d_selector(layout, tuned), d_pilot_cells(layout.pilot_cells),
      d_pilots(layout.pilots.size()), d_weighted_pilots(d_pilots.size()),
      d_weights(d_pilots.size()), d_full_fit(layout.shape()), d_candidate(layout.shape()),
      d_across(layout.subcarriers), d_along(layout.steps)
{
    if (shapes)
        d_wiener.emplace(std::move(*shapes), modes, slot_steps(layout), tuned);
    const auto pilots = double(d_pilots.size());
    const double first = d_param.first_freedom * pilots;
    const double quick =
        std::max(d_param.quick_min_freedom, d_param.quick_freedom * pilots);
    d_first_candidate = d_smooth.nearest_candidate(d_param.first_ratio, first);
    d_quick_candidate =
        d_smooth.nearest_candidate(d_param.quick_ratio, std::min(quick, first));

    for (const sample pilot : layout.pilots)
        d_inverse_pilots.push_back(std::conj(pilot));
    const int subcarriers = int(layout.subcarriers);
    std::vector<int> used(subcarriers);
    for (const int cell : layout.pilot_cells)
        d_places.push_back(
            {cell % subcarriers, cell / subcarriers, used[cell % subcarriers]++});
}

void pilot_fit::load(const received_frame& frame, grid_view<const float> weights)
{
    d_frame = frame;
    d_cell_weights = weights;
    d_ranking.clear();
    d_pilot_cells.take(frame.grid.data(), d_pilots.data());
    multiply(d_pilots.data(), d_inverse_pilots.data(), 1, d_pilots.data(),
             d_pilots.size());
    std::fill(d_weights.begin(), d_weights.end(), 1.0f);
    d_weighted_pilots = d_pilots;
    for (size_t i = 0; !weights.empty() && i < d_pilots.size(); ++i)
        d_weighted_pilots[i] *= d_weights[i] = weights[layout.pilot_cells[i]];
    d_ramp = d_ramps.find(d_weighted_pilots.data(), frame.hints.after_sync);
}

float pilot_fit::pilot_power() const
{
    return energy(d_weighted_pilots.data(), d_pilots.size()) / float(d_pilots.size());
}

/// The mean delay and Doppler shift are divided out, so that what remains is as smooth as
/// it can be.
void pilot_fit::start_smooth_fit(size_t candidate)
{
    phasors(1, -d_ramp.ramp.per_subcarrier, d_across.data(), d_across.size());
    phasors(1, -d_ramp.ramp.per_step, d_along.data(), d_along.size());
    const size_t width = d_smooth.basis.width;
    for (size_t i = 0; i < d_pilots.size(); ++i) {
        const place& at = d_places[i];
        const sample flattened = d_pilots[i] * d_across[at.subcarrier] * d_along[at.step];
        const size_t value = 2 * width * at.slot + at.subcarrier;
        d_smooth.values[value] = flattened.real();
        d_smooth.values[value + width] = flattened.imag();
        d_smooth.weights[value] = d_smooth.weights[value + width] = d_weights[i];
    }
    d_smooth.start(candidate);
}

fit_errors pilot_fit::write_smooth_fit(grid_view<sample> channel)
{
    d_smooth.write(d_ramp.ramp, channel);
    const float noise = d_smooth.noise_variance();
    return {noise, noise * d_smooth.degrees_of_freedom() / float(d_pilots.size())};
}

fit_errors pilot_fit::quick_fit(grid_view<sample> channel)
{
    if (!(d_ramp.correlation > d_param.quick_correlation)) {
        start_smooth_fit(d_first_candidate);
        d_smooth.improve();
        return write_smooth_fit(channel);
    }
    start_smooth_fit(d_quick_candidate);
    const bool is_noisy =
        d_smooth.noise_variance() > d_param.quick_strong_noise * pilot_power();
    const int steps = is_noisy ? 1 : d_smooth.usual_steps();
    d_smooth.improve(steps);
    if (d_smooth.has_leapt()) // the start was too smooth
        d_smooth.improve(steps);
    return write_smooth_fit(channel);
}

float pilot_fit::smooth_residual()
{
    start_smooth_fit(d_first_candidate);
    d_smooth.improve();
    d_smooth.improve();
    return d_smooth.noise_variance();
}

fit_errors pilot_fit::full_fit(grid_view<sample> channel)
{
    smooth_residual();
    fit_errors errors = write_smooth_fit(channel);
    if (needs_wiener_filter(errors)) {
        d_selector.reset(d_frame.grid, d_cell_weights, channel);
        for (size_t rank = 0;
             rank < std::min(d_ranking.size(), d_param.max_wiener_fits) &&
             d_ranking[rank].cost < d_ranking[0].cost + d_param.wiener_cost_window;
             ++rank)
            if (const auto own = wiener_fit(rank, d_candidate);
                own && d_selector.offer(d_candidate))
                errors = *own;
    }
    std::copy(channel.begin(), channel.end(), d_full_fit.begin());
    return errors;
}

/// Without a frame sync, delays are positive and there is no CFO.
bool pilot_fit::may_be_alias() const
{
    const auto [per_subcarrier, per_step] = d_ramp.ramp;
    const double usual = d_param.usual_ramp * d_ramps.reach();
    return d_frame.hints.after_sync
               ? std::hypot(per_subcarrier, per_step) > usual
               : std::hypot(std::max(per_subcarrier, 0.0), per_step) > usual / 2;
}

/// As the pilots' correlation falls, first the delay profile may be long, and then the
/// smooth fit may not do at all.
bool pilot_fit::needs_wiener_filter(const fit_errors& smooth)
{
    // Noise lowers the correlation too. A preamble shows the delay profile better, so
    // with one the correlation counts less.
    const float noise = smooth.noise_variance / (pilot_power() + 1e-30f);
    const double margin = (d_frame.hints.after_sync ? 2 : 1) *
                          d_param.correlation_margin *
                          std::sqrt(2 * std::min(noise, 1.0f) / float(d_pilots.size()));
    const double correlation = d_ramp.correlation;
    const float freedom = smooth.error_variance / smooth.noise_variance;
    const bool is_rough = noise * freedom > d_param.small_error;

    const bool smooth_may_fail =
        std::min(correlation, 1 / correlation) + margin < d_param.smooth_correlation ||
        may_be_alias() || (is_rough && freedom > d_param.ample_freedom);
    const bool may_be_long =
        d_frame.hints.echoes ||
        (is_rough && correlation + margin < d_param.compact_correlation);
    if (!(smooth_may_fail || may_be_long) || ranked_spreads().empty())
        return false;
    return smooth_may_fail || d_ranking[0].delay >= d_param.long_profile;
}

const std::vector<spread_guess>& pilot_fit::ranked_spreads()
{
    if (!d_wiener || !d_ranking.empty())
        return d_ranking;
    for (size_t i = 0; i < d_pilots.size(); ++i) {
        const size_t at = d_places[i].slot * layout.subcarriers + d_places[i].subcarrier;
        d_wiener->values[at] = d_pilots[i];
        d_wiener->weights[at] = d_weights[i];
    }
    return d_ranking = d_wiener->rank(d_frame.hints.after_sync, d_frame.hints.echoes);
}

std::optional<fit_errors> pilot_fit::wiener_fit(size_t rank, grid_view<sample> channel)
{
    if (rank >= ranked_spreads().size() || !d_wiener)
        return {};
    return d_wiener->fit(d_ranking[rank], channel);
}

/// The four nearest make one whole turn across one of the pilots' two lags.
bool pilot_fit::alias(size_t rank, grid_view<sample> channel) const
{
    constexpr int turns[][2] = {{1, 0}, {-1, 0}, {0, 1}, {0, -1}};
    if (rank >= std::size(turns))
        return false;
    std::copy(d_full_fit.begin(), d_full_fit.end(), channel.begin());
    apply_ramp(d_ramps.alias(turns[rank][0], turns[rank][1]), channel);
    return true;
}

} // namespace gr::gabor
