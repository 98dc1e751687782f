// SPDX-License-Identifier: GPL-3.0-or-later
#include "array_estimator.h"

#include "channel_moments.h"
#include "kernels/base/algebra.h"
#include "kernels/base/simd.h"

#include <numeric>
#include <utility>

namespace gr::gabor
{

namespace
{

/// Where two antennas share this much of their misfits, nulling it helps the estimate,
/// unless it is below `negligible` of the signal anyway.
constexpr double shared_misfit = 0.3;
constexpr float negligible = 0.02f;
/// An SNR below which a branch is given up, if the others together have more.
constexpr float hopeless = 0.6f;

} // namespace

array_estimator::array_estimator(grid_layout layout, std::vector<sptr> antennas)
    : estimator(antennas.size() * layout.cells()), d_layout(std::move(layout)),
      d_estimators(std::move(antennas)), d_mix(d_estimators.size()), d_own_grids(cells),
      d_own_channels(cells), d_pilot_misfits(d_mix.antennas * d_layout.pilots.size()),
      d_observed(d_layout.pilots.size()), d_pilot_cells(d_layout.pilot_cells)
{
    d_layout.check();
    for (const sptr& each : d_estimators)
        require(each->cells == d_layout.cells(), "an estimator has another grid");
}

void array_estimator::estimate_branches(frame_hints hints,
                                        const per_antenna<float>& stated)
{
    const size_t size = d_layout.cells();
    hints.may_ask_again = true; // a harder try would take an interferer for the channel
    hints.is_branch = true;
    for (size_t b = 0; b < d_mix.antennas; ++b) {
        const float* excised = d_excised.empty() ? nullptr : &d_excised[b * size];
        hints.excised = excised && dot(excised, excised, size) > 0 ? excised : nullptr;
        d_reports[b] = d_estimators[b]->estimate_with(hints, &d_grids[b * size],
                                                      stated[b], &d_channels[b * size]);
    }
    measure_misfits();
}

/// Over the pilots that no local interference has hit.
void array_estimator::measure_misfits()
{
    const size_t size = d_layout.cells(), pilots = d_layout.pilots.size();
    for (size_t a = 0; a < d_mix.antennas; ++a) {
        const channel_report& report = d_reports[a];
        sample* misfits = d_pilot_misfits.data() + a * pilots;
        const sample *grid = d_grids + a * size, *channel = d_channels + a * size;
        d_pilot_cells.take(channel, misfits);
        d_powers[a] = pilots > 0 ? energy(misfits, pilots) / float(pilots)
                                 : energy(channel, size) / float(size);
        d_pilot_cells.take(grid, d_observed.data());
        simd::run([=, seen = d_observed.data(), sent = d_layout.pilots.data()] {
#pragma GCC ivdep
            for (size_t i = 0; i < pilots; ++i)
                misfits[i] = seen[i] * std::conj(sent[i]) - misfits[i];
        });
        for (size_t i = 0; i < pilots && !report.interference.empty(); ++i)
            if (report.interference[d_layout.pilot_cells[i]] > report.noise_variance)
                misfits[i] = 0;
        for (size_t b = 0; b <= a; ++b) {
            d_misfits[a][b] =
                correlate(misfits, d_pilot_misfits.data() + b * pilots, pilots) /
                std::max(float(pilots), 1.0f);
            d_misfits[b][a] = std::conj(d_misfits[a][b]);
        }
    }
}

float array_estimator::snr(size_t branch) const
{
    return d_powers[branch] / (d_reports[branch].noise_variance + 1e-30f);
}

bool array_estimator::is_worth_nulling() const
{
    const covariance_matrix& misfits = d_misfits;
    for (size_t a = 0; a < d_mix.antennas; ++a)
        for (size_t b = 0; b < a; ++b)
            if (std::norm(misfits[a][b]) >
                    shared_misfit * (misfits[a][a] * misfits[b][b]).real() &&
                misfits[a][a].real() > negligible * d_powers[a])
                return true;
    return false;
}

/// A fit absorbs some of the noise, so the misfits give only the covariance's shape. Its
/// size comes from the estimators. One that goes through its pilots leaves no shape
/// either.
channel_report array_estimator::sum_up(sample* channels) const
{
    const size_t antennas = d_mix.antennas, size = d_layout.cells();
    covariance_matrix covariance = d_misfits, noise{};
    per_antenna<double> variance{}, scale{};
    size_t clearest = 0;
    float best = 0;
    for (size_t b = 0; b < antennas; ++b) {
        noise[b][b] = d_reports[b].noise_variance;
        variance[b] = d_reports[b].noise_variance + d_reports[b].error_variance;
        if (const double misfit = covariance[b][b].real(); misfit > 0.05 * variance[b])
            scale[b] = std::sqrt(variance[b] / misfit);
        if (const float own = snr(b); own > best) {
            clearest = b;
            best = own;
        }
    }
    for (size_t a = 0; a < antennas; ++a)
        for (size_t b = 0; b < antennas; ++b)
            covariance[a][b] =
                a == b ? variance[a] : covariance[a][b] * scale[a] * scale[b];
    covariance = d_mix.undone(covariance);
    noise = d_mix.undone(noise);

    channel_report all = d_reports[clearest];
    describe_spreads(d_layout, d_channels + clearest * size, all);
    all.interference.clear();
    for (size_t a = 0; a < antennas; ++a) {
        all.antenna_noise.push_back(float(noise[a][a].real()));
        all.covariance.insert(all.covariance.end(), covariance[a].begin(),
                              covariance[a].begin() + antennas);
        all.provisional |= d_reports[a].provisional;
        if (const std::vector<float>& map = d_reports[a].interference; !map.empty()) {
            all.interference.resize(cells);
            std::copy(map.begin(), map.end(), &all.interference[a * size]);
        }
    }
    d_mix.spread(all.interference);
    if (d_channels != channels)
        std::copy_n(d_channels, cells, channels);
    d_mix.undo(antenna_parts(channels, antennas, size), size);
    return all;
}

channel_report array_estimator::estimate_with(const frame_hints& hints,
                                              const sample* grids, float noise_variance,
                                              sample* channels)
{
    d_grids = grids;
    d_channels = channels;
    if (!hints.after_sync) { // which would have taken any NaN out
        subtract_safely(grids, 0, d_own_grids.data(), cells);
        d_grids = d_own_grids.data();
    }
    d_excised.assign(hints.excised, hints.excised ? hints.excised + cells : nullptr);
    d_mix.design({}, 1);
    per_antenna<float> stated;
    stated.fill(noise_variance);
    estimate_branches(hints, stated);

    if (is_worth_nulling()) {
        subtract_safely(grids, 0, d_own_grids.data(), cells);
        d_grids = d_own_grids.data();
        d_channels = d_own_channels.data();
        d_mix.design(d_misfits, 0);
        d_mix.apply(antenna_parts(d_own_grids.data(), d_mix.antennas, d_layout.cells()),
                    d_layout.cells());
        for (size_t c = d_layout.cells(); c < d_excised.size(); ++c)
            d_excised[c] = std::max(d_excised[c], d_excised[c - d_layout.cells()]);
        for (size_t b = 0; b < d_mix.antennas; ++b)
            stated[b] *=
                std::min(1.0f, d_mix.variance(b) / float(d_misfits[b][b].real()));
        estimate_branches(hints, stated);
    }
    if (!hints.may_ask_again)
        guess_branches(true);
    return sum_up(channels);
}

/// A branch that holds only noise or an interferer is left alone: some guess would fit
/// its pilots.
bool array_estimator::guess_branches(bool only_provisional)
{
    per_antenna<float> ratios{};
    for (size_t b = 0; b < d_mix.antennas; ++b)
        ratios[b] = snr(b);
    const float total = std::accumulate(ratios.begin(), ratios.end(), 0.0f);

    bool changed = false;
    for (size_t b = 0; b < d_mix.antennas; ++b) {
        const bool is_hopeless = ratios[b] < hopeless && total - ratios[b] > hopeless;
        if (!is_hopeless && (d_reports[b].provisional || !only_provisional))
            changed |= d_estimators[b]->guess_again(d_channels + b * d_layout.cells(),
                                                    d_reports[b]);
        d_reports[b].provisional = false;
    }
    if (changed)
        measure_misfits();
    return changed;
}

/// Provisional estimates are mended first. Later guesses are made on all branches at
/// once, since what they share, the timing and the carrier, is the likeliest fault.
bool array_estimator::guess_again(sample* channels, channel_report& report)
{
    const bool changed = guess_branches(std::exchange(report.provisional, false));
    if (changed)
        report = sum_up(channels);
    return changed;
}

} // namespace gr::gabor
