// SPDX-License-Identifier: GPL-3.0-or-later
#include "auto_estimator.h"

#include "channel_moments.h"
#include "kernels/base/algebra.h"
#include "kernels/base/simd.h"

namespace gr::gabor
{

namespace
{

constexpr int most_searches = 3;
/// Noise over signal, and unexplained power likewise, below which there is nothing to
/// find.
constexpr float quiet = 0.02f, unexplained = 0.1f;

/// Over the usual power of a cell: pilots that scatter more hold more than a channel's
/// peaks.
constexpr float rough = 0.15f;
/// Over the signal. Pilots are weighted before the noise is known, and it matters little.
constexpr float usual_noise = 0.05f;

/// The error that excising a share of a cell's energy leaves in it, over the signal. It
/// is that share where the share is small. The divisor is for the bias that grows with
/// it.
float excision_error(float share)
{
    return share / std::max((1 - share) * (1 - share), 1e-3f);
}

} // namespace

auto_estimator::auto_estimator(grid_layout layout, const smooth_basis::tables& modes,
                               std::array<pilot_lag, 2> lags,
                               std::optional<spread_shapes> shapes)
    : estimator(layout.cells()),
      d_fit(std::move(layout), modes, std::move(lags), std::move(shapes)),
      d_search(d_fit.layout.subcarriers, d_fit.layout.steps), d_trust(cells)
{
}

/// Data that the precoder gathers into a few cells look like interference too. But they
/// leave the pilots alone, and add nothing to the frame's power.
bool auto_estimator::pilots_confirm() const
{
    const grid_layout& layout = d_fit.layout;
    float misfit[2] = {}, count[2] = {}, claimed = 0;
    for (size_t i = 0; i < layout.pilots.size(); ++i) {
        const int cell = layout.pilot_cells[i];
        const bool hit = d_search.excess[cell] > 0.5f * d_search.expected[cell];
        misfit[hit] += d_misfits[i];
        count[hit] += 1;
        claimed += hit ? d_search.excess[cell] : 0;
    }
    return count[1] > 0 && misfit[1] > 0.1f * claimed &&
           misfit[1] * count[0] > 3 * misfit[0] * count[1];
}

bool auto_estimator::find_interference(const sample* grid, const sample* channel,
                                       const channel_report& report)
{
    const float noise = report.noise_variance + report.error_variance;
    const float signal = energy(channel, cells) / float(cells);
    const bool too_strong =
        energy(grid, cells) / float(cells) > (1 + unexplained) * (signal + noise);
    if (!too_strong && noise < quiet * signal)
        return false;
    d_fit.layout.measure_misfits(grid, channel, d_misfits);
    if (!too_strong && !is_uneven(d_misfits))
        return false;
    powers(channel, cells, d_search.expected.data());
    simd::run([&] {
        for (float& expected : d_search.expected)
            expected += noise;
    });
    return d_search.search() && (too_strong || pilots_confirm());
}

void auto_estimator::fit(const frame_hints& hints, const sample* grid, sample* channel,
                         channel_report& report)
{
    const bool weighted = hints.excised || !d_excess.empty();
    for (size_t c = 0; weighted && c < cells; ++c) {
        const float hit = (hints.excised ? excision_error(hints.excised[c]) : 0) +
                          (d_excess.empty() ? 0 : d_excess[c] / d_level);
        d_trust[c] = usual_noise / (usual_noise + hit);
    }
    d_fit.fit(grid, weighted ? d_trust.data() : nullptr, hints, channel, report);
}

void auto_estimator::believe_search()
{
    d_excess = d_search.excess;
    d_level = d_search.level + 1e-30f;
}

void auto_estimator::describe_interference(const frame_hints& hints,
                                           const sample* channel, channel_report& report)
{
    const float signal = energy(channel, cells) / float(cells) + 1e-30f;
    report.interference = d_excess;
    report.interference.resize(cells);
    float found = 0, lost = 0;
    for (size_t c = 0; c < cells; ++c) {
        float& variance = report.interference[c];
        found += variance;
        if (hints.excised)
            variance += excision_error(hints.excised[c]) *
                        (std::norm(channel[c]) + 0.1f * signal);
        lost += variance / (variance + signal);
    }
    found /= signal * float(cells);
    report.interference_share = lost / float(cells);
    report.interference_db =
        decibels(found + hints.removed * (1 + found + report.noise_variance / signal));
}

channel_report auto_estimator::estimate_with(const frame_hints& given, const sample* grid,
                                             float, sample* channel)
{
    channel_report report;
    frame_hints hints = given;
    d_excess.clear();
    powers(grid, cells, d_search.power.data());
    // A fit would follow strong interference, and then seem to explain it.
    if (d_search.search_blindly() &&
        d_fit.roughness(grid, hints) > rough * d_search.level)
        believe_search();
    fit(hints, grid, channel, report);
    for (int round = 0; round < most_searches && find_interference(grid, channel, report);
         ++round) {
        if (report.provisional &&
            d_excess.empty()) { // it may be the estimate that is wrong
            hints.may_ask_again = false;
            d_fit.guess_again(channel, report);
            continue;
        }
        const float before = report.noise_variance;
        believe_search();
        fit(hints, grid, channel, report);
        if (report.noise_variance > 0.5f * before)
            break;
    }
    if (hints.excised || !d_excess.empty())
        describe_interference(hints, channel, report);
    if (!hints.is_branch)
        describe_spreads(d_fit.layout, channel, report);
    return report;
}

bool auto_estimator::guess_again(sample* channel, channel_report& report)
{
    if (!d_fit.guess_again(channel, report))
        return false;
    describe_spreads(d_fit.layout, channel, report);
    return true;
}

} // namespace gr::gabor
