// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel_moments.h"

#include "kernels/base/algebra.h"

namespace gr::gabor
{
namespace
{

/// For a small spread s, neighbours correlate as 1 - s^2 / 2.
double spread(std::complex<double> correlation, double power)
{
    return power > 0 ? std::sqrt(std::max(0.0, 2 - 2 * std::abs(correlation) / power))
                     : 0;
}

} // namespace

void apply_ramp(phase_ramp ramp, sample* channel, size_t subcarriers, size_t steps)
{
    std::vector<sample> across(subcarriers), along(steps);
    phasors(1, ramp.per_subcarrier, across.data(), subcarriers);
    phasors(1, ramp.per_step, along.data(), steps);
    for (size_t n = 0; n < steps; ++n, channel += subcarriers)
        multiply(channel, across.data(), along[n], channel, subcarriers);
}

channel_moments measure_moments(const sample* channel, size_t subcarriers, size_t steps)
{
    const size_t cells = subcarriers * steps, last_step = cells - subcarriers;
    constexpr size_t piece = 1024; // the three sums share it while it is in cache
    double total = 0;
    std::complex<double> along, across;
    for (size_t first = 0; first < cells; first += piece) {
        const sample* some = channel + first;
        const auto before = [=](size_t end) {
            return std::min(piece, end - std::min(end, first));
        };
        total += energy(some, before(cells));
        along += correlate(some + subcarriers, some, before(last_step));
        across += correlate(some + 1, some, before(cells - 1));
    }
    const double time_edges =
        energy(channel, subcarriers) + energy(channel + last_step, subcarriers);

    double band_edges = 0;
    for (const sample* row = channel; row < channel + cells; row += subcarriers) {
        band_edges += std::norm(row[0]) + std::norm(row[subcarriers - 1]);
        if (row > channel) // the end of one step is no neighbour of the next one's start
            across -= row[0] * std::conj(row[-1]);
    }
    return {
        {std::arg(across), std::arg(along)},
        {spread(across, total - band_edges / 2), spread(along, total - time_edges / 2)}};
}

void describe_spreads(const grid_layout& layout, const sample* channel,
                      channel_report& report)
{
    const phase_ramp spread =
        measure_moments(channel, layout.subcarriers, layout.steps).spread;
    report.delay_spread_s = float(spread.per_subcarrier / (two_pi * layout.spacing_hz));
    report.doppler_spread_hz = float(spread.per_step / (two_pi * layout.step_s));
}

} // namespace gr::gabor
