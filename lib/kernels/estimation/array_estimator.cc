// SPDX-License-Identifier: GPL-3.0-or-later
#include "array_estimator.h"

#include "channel_moments.h"
#include "kernels/base/algebra.h"

namespace gr::gabor
{

array_estimator::array_estimator(grid_layout layout, std::vector<sptr> antennas,
                                 const tuning& tuned)
    : multi_fit_estimator(layout.shape(checked_antennas(antennas.size()))),
      d_param{tuned.of("array_estimator")}, d_layout(std::move(layout)),
      d_whitener(shape.antennas), d_grids(shape), d_channels(shape)
{
    d_layout.check();
    for (sptr& kernel : antennas) {
        require(kernel->cells == d_layout.cells(), "an estimator has another grid");
        d_pilot_misfits[d_branches.size()].resize(d_layout.pilots.size());
        d_branches.push_back({std::move(kernel)});
    }
}

void array_estimator::begin_frame(const received_frame& frame)
{
    estimator::begin_frame(frame);
    subtract_safely(frame.grid.data(), 0, d_grids.data(), cells);
    const grid_view<const float> excised(frame.hints.excised, shape);
    d_excised.assign(excised.begin(), excised.end());
    d_whitener.design({}, 1);
    for (branch& each : d_branches)
        each.stated_noise = frame.noise_variance;
    fit_branches();
    if (is_worth_whitening()) {
        whiten();
        fit_branches();
    }
}

/// A quick fit is preferred here, since a full one might take an interferer for the
/// channel.
void array_estimator::fit_branches()
{
    for (size_t b = 0; b < shape.antennas; ++b) {
        branch& each = d_branches[b];
        const grid_view<sample> grid = d_grids.antenna(b),
                                channel = d_channels.antenna(b);
        each.is_dead = std::all_of(grid.begin(), grid.end(),
                                   [](sample cell) { return cell == sample(); });
        each.is_quick = false;
        if (each.is_dead) {
            std::fill(channel.begin(), channel.end(), sample());
            each.report = {0};
            continue;
        }
        frame_hints hints = current_frame().hints;
        const auto excised = view_of(d_excised, shape).antenna(b);
        hints.excised = dot(excised.data(), excised.data(), excised.size()) > 0
                            ? excised.data()
                            : nullptr;
        each.kernel->begin_frame({grid, each.stated_noise, hints});
        each.is_quick = each.kernel->try_fit(fit_kind::quick, 0, channel, each.report);
        if (!each.is_quick)
            each.kernel->try_fit(fit_kind::full, 0, channel, each.report);
    }
    measure_misfits();
}

/// The covariance of the errors at the pilots that no local interference has hit.
void array_estimator::measure_misfits()
{
    const size_t pilots = d_layout.pilots.size();
    for (size_t a = 0; a < shape.antennas; ++a) {
        const channel_report& report = d_branches[a].report;
        const grid_view<const sample> grid = d_grids.antenna(a),
                                      channel = d_channels.antenna(a);
        d_branches[a].power =
            energy(channel.data(), channel.size()) / float(channel.size());
        for (size_t i = 0; i < pilots; ++i) {
            const int cell = d_layout.pilot_cells[i];
            const bool is_hit = !report.interference.empty() &&
                                report.interference[cell] > report.noise_variance;
            d_pilot_misfits[a][i] =
                is_hit ? 0 : d_layout.observation(grid, i) - channel[cell];
        }
        for (size_t b = 0; b <= a; ++b) {
            d_misfits[a][b] =
                correlate(d_pilot_misfits[a].data(), d_pilot_misfits[b].data(), pilots) /
                std::max(float(pilots), 1.0f);
            d_misfits[b][a] = std::conj(d_misfits[a][b]);
        }
    }
}

bool array_estimator::is_worth_whitening() const
{
    for (size_t a = 0; a < shape.antennas; ++a)
        for (size_t b = 0; b < a; ++b)
            if (std::norm(d_misfits[a][b]) >
                    d_param.min_coherence * (d_misfits[a][a] * d_misfits[b][b]).real() &&
                d_misfits[a][a].real() > d_param.negligible_misfit * d_branches[a].power)
                return true;
    return false;
}

/// A branch holds some of each earlier antenna, and so lacks whatever was excised there.
void array_estimator::whiten()
{
    d_whitener.design(d_misfits, 0);
    d_whitener.apply(d_grids);
    for (size_t c = shape.cells(); c < d_excised.size(); ++c)
        d_excised[c] = std::max(d_excised[c], d_excised[c - shape.cells()]);
    for (size_t b = 0; b < shape.antennas; ++b)
        d_branches[b].stated_noise *=
            std::min(1.0f, d_whitener.variance(b) / float(d_misfits[b][b].real()));
}

/// A branch that holds only noise or an interferer is left alone, since some fit would
/// match its pilots by chance.
bool array_estimator::is_hopeless(size_t index) const
{
    float others = 0;
    for (size_t b = 0; b < shape.antennas; ++b)
        others += b == index ? 0 : d_branches[b].snr();
    return d_branches[index].is_dead || (d_branches[index].snr() < d_param.hopeless_snr &&
                                         others > d_param.hopeless_snr);
}

/// All branches take the same alias or Wiener filter at once, since what they share, the
/// timing and the CFO, is the likeliest fault. Returns whether any estimate has changed.
bool array_estimator::fit_again(fit_kind kind, size_t rank)
{
    bool changed = false;
    for (size_t b = 0; b < shape.antennas; ++b) {
        branch& each = d_branches[b];
        const bool is_due =
            each.is_quick == (kind == fit_kind::full || kind == fit_kind::different);
        if (is_due && !is_hopeless(b) &&
            each.kernel->try_fit(kind, rank, d_channels.antenna(b), each.report)) {
            each.is_quick = false;
            changed = true;
        }
    }
    if (changed)
        measure_misfits();
    return changed;
}

bool array_estimator::try_fit(fit_kind kind, size_t rank, grid_view<sample> channels,
                              channel_report& report)
{
    const bool has_fit =
        kind == fit_kind::quick
            ? std::any_of(d_branches.begin(), d_branches.end(),
                          [](const branch& each) { return each.is_quick; })
            : fit_again(kind, rank) || kind == fit_kind::full;
    if (!has_fit)
        return false;
    std::copy(d_channels.begin(), d_channels.end(), channels.begin());
    d_whitener.undo(channels);
    report = joint_report();
    describe_joint_spreads(channels, report);
    return true;
}

/// A fit absorbs some of the noise, so the misfits give only the covariance's shape. Its
/// size comes from the estimators.
covariance_matrix array_estimator::branch_covariance() const
{
    covariance_matrix covariance{};
    per_antenna<double> scale{};
    for (size_t a = 0; a < shape.antennas; ++a) {
        const channel_report& report = d_branches[a].report;
        const double variance = report.noise_variance + report.error_variance;
        if (const double misfit = d_misfits[a][a].real();
            misfit > d_param.min_misfit * variance)
            scale[a] = std::sqrt(variance / misfit);
        covariance[a][a] = variance;
        for (size_t b = 0; b < a; ++b) {
            covariance[a][b] = d_misfits[a][b] * scale[a] * scale[b];
            covariance[b][a] = std::conj(covariance[a][b]);
        }
    }
    return covariance;
}

/// Variances and the share of interference are means over the live antennas, and the
/// level of interference is the highest.
channel_report array_estimator::joint_report() const
{
    channel_report all{0};
    covariance_matrix noise{};
    float live = 0;
    for (size_t b = 0; b < shape.antennas; ++b) {
        const branch& each = d_branches[b];
        if (each.is_dead)
            continue;
        const channel_report& own = each.report;

        ++live;

        noise[b][b] = own.noise_variance;
        all.error_variance += own.error_variance;
        all.interference_share += own.interference_share;
        all.interference_db = std::fmax(all.interference_db, own.interference_db);
        if (!own.interference.empty()) {
            all.interference.resize(cells);
            std::copy(own.interference.begin(), own.interference.end(),
                      grid_view(all.interference.data(), shape).antenna(b).begin());
        }
    }
    noise = d_whitener.undone(noise);
    for (size_t a = 0; a < shape.antennas; ++a)
        all.noise_variance += all.antenna_noise.emplace_back(float(noise[a][a].real()));
    for (float* mean :
         {&all.noise_variance, &all.error_variance, &all.interference_share})
        *mean /= std::max(live, 1.0f);

    d_whitener.propagate(all.interference);
    all.covariance = flattened(d_whitener.undone(branch_covariance()), shape.antennas);
    return all;
}

/// The RMS over the antennas, each weighted by the signal's share of its power, so that
/// one of pure noise has no say.
void array_estimator::describe_joint_spreads(grid_view<const sample> channels,
                                             channel_report& report) const
{
    float weights = 0, delay = 0, doppler = 0;
    for (size_t a = 0; a < shape.antennas; ++a) {
        const branch& each = d_branches[a];
        float power = each.power;
        channel_report own{unknown, 0, each.report.delay_spread_s,
                           each.report.doppler_spread_hz};
        if (d_whitener.mixes() ||
            std::isnan(own.delay_spread_s)) { // the branch does not tell
            const grid_view<const sample> channel = channels.antenna(a);
            power = energy(channel.data(), channel.size()) / float(channel.size());
            describe_spreads(d_layout, channel, own);
        }
        const float weight = power / (power + report.antenna_noise[a] + 1e-30f);
        weights += weight;
        delay += weight * own.delay_spread_s * own.delay_spread_s;
        doppler += weight * own.doppler_spread_hz * own.doppler_spread_hz;
    }
    report.delay_spread_s = std::sqrt(delay / weights);
    report.doppler_spread_hz = std::sqrt(doppler / weights);
}

} // namespace gr::gabor
