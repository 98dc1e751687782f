// SPDX-License-Identifier: GPL-3.0-or-later
#include "ramp_finder.h"

#include "kernels/base/algebra.h"
#include "kernels/base/require.h"
#include "kernels/base/simd_parts.h"

namespace gr::gabor
{

namespace
{

/// The mean of each pilot times the conjugate of the one that lies a lag before it.
sample correlation_at(const pilot_lag& lag, const sample* pilots)
{
    return simd::run(
        [=, from = lag.from.data(), to = lag.to.data(), pairs = lag.to.size()] {
            simd::total real, imag;
            simd::in_eights(pairs, [&](size_t i, auto zero) {
                simd::parts<decltype(zero)> earlier, later;
                simd::gather_parts(pilots, from + i, earlier);
                simd::gather_parts(pilots, to + i, later);
                const auto product = later.times_conj(earlier);
                real += product.real;
                imag += product.imag;
            });
            return sample(real.value(), imag.value()) / float(pairs);
        });
}

} // namespace

ramp_finder::ramp_finder(std::array<pilot_lag, 2> lags, size_t pilots,
                         const tuning& tuned)
    : d_param{tuned.of("ramp_finder")}, d_lags(std::move(lags))
{
    for (const pilot_lag& lag : d_lags)
        require(lag.from.size() == lag.to.size() && all_below(lag.from, pilots) &&
                    all_below(lag.to, pilots),
                "a lag names a pilot that does not exist");

    require(lattice_area() != 0, "the lags are parallel");
}

double ramp_finder::lattice_area() const
{
    const auto& [near, far] = d_lags;
    return near.subcarriers * far.steps - far.subcarriers * near.steps;
}

double ramp_finder::reach() const
{
    return two_pi * std::abs(d_lags[0].steps / lattice_area());
}

phase_ramp ramp_finder::from_angles(double near_angle, double far_angle) const
{
    const auto& [near, far] = d_lags;
    return {(near_angle * far.steps - far_angle * near.steps) / lattice_area(),
            (far_angle * near.subcarriers - near_angle * far.subcarriers) /
                lattice_area()};
}

phase_ramp ramp_finder::alias(int near_turns, int far_turns) const
{
    return from_angles(two_pi * near_turns, two_pi * far_turns);
}

phase_ramp ramp_finder::with_doppler_scaled(phase_ramp ramp, double factor) const
{
    const pilot_lag& near = d_lags[0];
    if (near.subcarriers == 0)
        return ramp;
    return {ramp.per_subcarrier +
                (1 - factor) * ramp.per_step * near.steps / near.subcarriers,
            factor * ramp.per_step};
}

ramp_finder::result ramp_finder::find(const sample* pilots, bool after_sync) const
{
    const sample correlation[2] = {correlation_at(d_lags[0], pilots),
                                   correlation_at(d_lags[1], pilots)};
    const double near_angle = std::arg(correlation[0]),
                 far_angle = std::arg(correlation[1]);
    // Pilots cannot tell a ramp from its aliases, so the smallest wins. A frame sync
    // takes out the delay, and may leave a CFO.
    const double weight = after_sync ? 1 : d_param.doppler_weight;
    phase_ramp best;
    double smallest = INFINITY;
    for (int near_turns = -1; near_turns <= 1; ++near_turns)
        for (int far_turns = -1; far_turns <= 1; ++far_turns) {
            const phase_ramp ramp = from_angles(near_angle + two_pi * near_turns,
                                                far_angle + two_pi * far_turns);
            const double size =
                std::norm(std::complex(ramp.per_subcarrier, weight * ramp.per_step));
            if (size < smallest) {
                smallest = size;
                best = ramp;
            }
        }
    const double coefficient = std::abs(correlation[1]) / std::abs(correlation[0]);
    if (coefficient < d_param.reliable_correlation)
        best = with_doppler_scaled(
            best, std::pow(coefficient / d_param.reliable_correlation, 2));
    return {best, coefficient};
}

} // namespace gr::gabor
