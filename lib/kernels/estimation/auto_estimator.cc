// SPDX-License-Identifier: GPL-3.0-or-later
#include "auto_estimator.h"

#include "channel_moments.h"
#include "kernels/base/algebra.h"
#include "kernels/base/simd.h"

namespace gr::gabor
{

namespace
{

/// The error that excising a share of a cell's energy leaves in it, over the signal. It
/// is that share where the share is small. The divisor is for the bias that grows with
/// it.
float excision_error(float share)
{
    return share / std::max((1 - share) * (1 - share), 1e-3f);
}

float mean_power(grid_view<const sample> grid)
{
    return energy(grid.data(), grid.size()) / float(grid.size());
}

} // namespace

auto_estimator::auto_estimator(const grid_layout& layout,
                               const smooth_basis::tables& modes,
                               std::array<pilot_lag, 2> lags,
                               std::optional<spread_shapes> shapes, const tuning& tuned)
    : multi_fit_estimator(layout.shape()), d_param{tuned.of("auto_estimator")},
      d_fit(layout, modes, std::move(lags), std::move(shapes), tuned),
      d_search(layout.subcarriers, layout.steps, tuned), d_weights(shape)
{
}

/// A fit would follow strong interference, and then seem to explain it. So that is looked
/// for first.
void auto_estimator::begin_frame(const received_frame& frame)
{
    estimator::begin_frame(frame);
    d_excess.clear();
    d_fit.load(frame, {});
    powers(frame.grid.data(), cells, d_search.power.data());
    if (d_search.search_blindly() &&
        d_fit.smooth_residual() > d_param.blind_residual * d_search.level)
        accept_search();
}

bool auto_estimator::try_fit(fit_kind kind, size_t rank, grid_view<sample> channel,
                             channel_report& report)
{
    switch (kind) {
    case fit_kind::quick:
        return quick_fit(channel, report);
    case fit_kind::different:
        if (report.noise_variance > d_param.fine_noise * mean_power(channel) &&
            !d_fit.needs_wiener_filter({report.noise_variance, report.error_variance}))
            return false;
        [[fallthrough]];
    case fit_kind::full:
        full_fit(channel, report);
        return true;
    case fit_kind::alias:
        return d_fit.alias(rank, channel);
    case fit_kind::wiener:
        if (const auto errors = d_fit.wiener_fit(rank, channel)) {
            describe(channel, *errors, report);
            return true;
        }
    }
    return false;
}

/// It leaves a frame with any sign of interference to the full fit.
bool auto_estimator::quick_fit(grid_view<sample> channel, channel_report& report)
{
    if (has_interference())
        return false;
    const fit_errors errors = d_fit.quick_fit(channel);
    if (find_interference(channel, errors))
        return false;
    report = {};
    describe(channel, errors, report);
    return true;
}

void auto_estimator::full_fit(grid_view<sample> channel, channel_report& report)
{
    fit_errors errors = weighted_fit(channel);
    for (int round = 0;
         round < d_param.max_searches && find_interference(channel, errors); ++round) {
        const float before = errors.noise_variance;
        accept_search();
        errors = weighted_fit(channel);
        if (errors.noise_variance > d_param.min_improvement * before)
            break;
    }
    report = {};
    describe(channel, errors, report);
    if (has_interference())
        describe_interference(channel, report);
}

fit_errors auto_estimator::weighted_fit(grid_view<sample> channel)
{
    if (has_interference()) {
        const float* excised = current_frame().hints.excised;
        for (size_t c = 0; c < cells; ++c) {
            const float hit = (excised ? excision_error(excised[c]) : 0) +
                              (d_excess.empty() ? 0 : d_excess[c] / d_level);
            d_weights[c] = d_param.assumed_noise / (d_param.assumed_noise + hit);
        }
        d_fit.load(current_frame(), d_weights);
    }
    return d_fit.full_fit(channel);
}

bool auto_estimator::find_interference(grid_view<const sample> channel,
                                       const fit_errors& errors)
{
    const grid_view<const sample> grid = current_frame().grid;
    const float noise = errors.noise_variance + errors.error_variance,
                signal = mean_power(channel);
    const bool too_strong =
        d_search.mean_power > (1 + d_param.unexplained_power) * (signal + noise);
    if (!too_strong && noise < d_param.quiet_noise * signal)
        return false;
    d_fit.layout.measure_misfits(grid, channel, d_misfits);
    if (!too_strong && !d_search.is_uneven(d_misfits))
        return false;
    powers(channel.data(), cells, d_search.expected.data());
    simd::run([&] {
        for (float& expected : d_search.expected)
            expected += noise;
    });
    return d_search.search() && (too_strong || pilots_confirm());
}

/// Data that the precoder gathers into a few cells look like interference too. But they
/// leave the pilots alone, and add nothing to the frame's power.
bool auto_estimator::pilots_confirm() const
{
    const grid_layout& layout = d_fit.layout;
    float misfit[2] = {}, count[2] = {}, claimed = 0;
    for (size_t i = 0; i < layout.pilots.size(); ++i) {
        const int cell = layout.pilot_cells[i];
        const bool hit =
            d_search.excess[cell] > d_param.hit_excess * d_search.expected[cell];
        misfit[hit] += d_misfits[i];
        count[hit] += 1;
        claimed += hit ? d_search.excess[cell] : 0;
    }
    return count[1] > 0 && misfit[1] > d_param.confirmed_share * claimed &&
           misfit[1] * count[0] > d_param.confirmed_ratio * misfit[0] * count[1];
}

void auto_estimator::accept_search()
{
    d_excess = d_search.excess;
    d_level = d_search.level + 1e-30f;
}

void auto_estimator::describe(grid_view<const sample> channel, const fit_errors& errors,
                              channel_report& report) const
{
    report.noise_variance = errors.noise_variance;
    report.error_variance = errors.error_variance;
    describe_spreads(d_fit.layout, channel, report);
}

void auto_estimator::describe_interference(grid_view<const sample> channel,
                                           channel_report& report) const
{
    const frame_hints& hints = current_frame().hints;
    const float signal = mean_power(channel) + 1e-30f;
    report.interference = d_excess;
    report.interference.resize(cells);
    float found = 0, lost = 0;
    for (size_t c = 0; c < cells; ++c) {
        float& variance = report.interference[c];
        found += variance;
        if (hints.excised)
            variance += excision_error(hints.excised[c]) *
                        (std::norm(channel[c]) + d_param.fade_floor * signal);
        lost += variance / (variance + signal);
    }
    found /= signal * float(cells);
    report.interference_share = lost / float(cells);
    report.interference_db =
        decibels(found + hints.removed * (1 + found + report.noise_variance / signal));
}

} // namespace gr::gabor
