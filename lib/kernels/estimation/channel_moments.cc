// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel_moments.h"

#include "kernels/base/algebra.h"
#include "kernels/base/simd.h"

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

struct row_sums {
    float own, next;      ///< the energies of a row and of the one after it
    sample along, across; ///< its correlations with that, and with itself a cell on
};

row_sums add_up(const sample* row, size_t count)
{
    return simd::run([=] {
        simd::vec own = {}, next = {}, along[2] = {}, across[2] = {};
        size_t i = 0;
        for (; i + 4 <= count; i += 4) {
            const simd::vec here = simd::load(row + i), turned = simd::times_j(here);
            const simd::vec later = simd::load(row + count + i),
                            beside = simd::load(row + 1 + i);
            own += here * here;
            next += later * later;
            along[0] += later * here;
            along[1] += later * turned;
            across[0] += beside * here;
            across[1] += beside * turned;
        }
        row_sums sums{simd::sum(own),
                      simd::sum(next),
                      {simd::sum(along[0]), simd::sum(along[1])},
                      {simd::sum(across[0]), simd::sum(across[1])}};
        for (; i < count; ++i) {
            sums.own += std::norm(row[i]);
            sums.next += std::norm(row[count + i]);
            sums.along += row[count + i] * std::conj(row[i]);
            sums.across += row[1 + i] * std::conj(row[i]);
        }
        return sums;
    });
}

} // namespace

void apply_ramp(phase_ramp ramp, grid_view<sample> channel)
{
    const size_t subcarriers = channel.shape().subcarriers, steps = channel.shape().steps;
    std::vector<sample> across(subcarriers), along(steps);
    phasors(1, ramp.per_subcarrier, across.data(), subcarriers);
    phasors(1, ramp.per_step, along.data(), steps);
    for (size_t n = 0; n < steps; ++n)
        multiply(channel.step(n), across.data(), along[n], channel.step(n), subcarriers);
}

channel_moments measure_moments(grid_view<const sample> channel, size_t apart)
{
    const size_t subcarriers = channel.shape().subcarriers, steps = channel.shape().steps;
    std::complex<double> along, across;
    double along_power = 0, across_power = 0;
    for (size_t n = (steps - 1) % apart / 2; n + 1 < steps; n += apart) {
        const sample *row = channel.step(n), *next = row + subcarriers;
        const row_sums sums = add_up(row, subcarriers);
        along += sums.along;
        along_power += (double(sums.own) + sums.next) / 2;
        // The row's last cell has met the next step's first, which is no neighbour.
        across += sums.across - next[0] * std::conj(next[-1]);
        across_power += double(sums.own) - (std::norm(row[0]) + std::norm(next[-1])) / 2;
    }
    return {{std::arg(across), std::arg(along)},
            {spread(across, across_power), spread(along, along_power)}};
}

void describe_spreads(const grid_layout& layout, grid_view<const sample> channel,
                      channel_report& report)
{
    // An estimate has about a quarter as many modes in time as it has steps.
    const size_t apart = std::clamp<size_t>(layout.steps / 6, 1, 4);
    const phase_ramp spread = measure_moments(channel, apart).spread;
    report.delay_spread_s = float(spread.per_subcarrier / (two_pi * layout.spacing_hz));
    report.doppler_spread_hz = float(spread.per_step / (two_pi * layout.step_s));
}

} // namespace gr::gabor
