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

channel_moments measure_moments(const sample* channel, size_t subcarriers, size_t steps,
                                size_t apart)
{
    std::complex<double> along, across;
    double along_power = 0, across_power = 0;
    for (size_t n = (steps - 1) % apart / 2; n + 1 < steps; n += apart) {
        const sample *row = channel + n * subcarriers, *next = row + subcarriers;
        const double own = energy(row, subcarriers);
        along += correlate(next, row, subcarriers);
        along_power += (own + energy(next, subcarriers)) / 2;
        // Whole vectors run on into the next step, which is no neighbour.
        across += correlate(row + 1, row, subcarriers) - next[0] * std::conj(next[-1]);
        across_power += own - (std::norm(row[0]) + std::norm(next[-1])) / 2;
    }
    return {{std::arg(across), std::arg(along)},
            {spread(across, across_power), spread(along, along_power)}};
}

void describe_spreads(const grid_layout& layout, const sample* channel,
                      channel_report& report)
{
    // An estimate has about a quarter as many modes in time as it has steps.
    const size_t apart = std::clamp<size_t>(layout.steps / 6, 1, 4);
    const phase_ramp spread =
        measure_moments(channel, layout.subcarriers, layout.steps, apart).spread;
    report.delay_spread_s = float(spread.per_subcarrier / (two_pi * layout.spacing_hz));
    report.doppler_spread_hz = float(spread.per_step / (two_pi * layout.step_s));
}

} // namespace gr::gabor
