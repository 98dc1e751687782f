// SPDX-License-Identifier: GPL-3.0-or-later
#include "spread_fit.h"

#include "channel_moments.h"
#include "kernels/base/algebra.h"
#include "kernels/base/require.h"
#include "kernels/base/simd.h"

#include <numeric>
#include <utility>

namespace gr::gabor
{

spread_fit::spread_fit(spread_shapes shapes, const smooth_basis::tables& modes,
                       const std::vector<int>& slot_steps, const tuning& tuned)
    : d_param{tuned.of("spread_fit")}, values(slot_steps.size()), weights(values.size()),
      d_search(std::move(shapes), slot_steps, modes.subcarriers, modes.steps, tuned),
      d_width(modes.subcarriers), d_slots(d_search.slots), d_slot_steps(slot_steps),
      d_time_modes(modes.time_modes), d_mode_count(d_time_modes.size() / modes.steps),
      d_to_delay({int(2 * d_width)}, 1, false), d_from_delay({int(2 * d_width)}, 1, true),
      d_to_spectrum({int(d_width)}, int(d_slots), false),
      d_from_spectrum({int(d_width)}, int(d_slots), true), d_roots(values.size()),
      d_modes(d_mode_count * d_width), d_across(d_width), d_along(modes.steps)
{
    require(d_search.shapes.time_variances.size() ==
                d_search.shapes.dopplers.size() * d_mode_count,
            "the spread shapes do not fit the basis");
    for (auto* array : {&d_weighted, &d_solution, &d_residual, &d_direction, &d_change})
        array->resize(values.size());
    for (size_t j = 0; j < d_mode_count; ++j)
        for (const int step : slot_steps)
            d_slot_modes.insert(d_slot_modes.end(), 2,
                                d_time_modes[j * modes.steps + step]);
}

std::vector<spread_guess> spread_fit::rank(bool after_sync, const float* echoes)
{
    for (size_t i = 0; i < values.size(); ++i) {
        d_roots[i] = std::sqrt(weights[i]);
        d_weighted[i] = values[i] * d_roots[i];
    }
    return d_search.rank(d_weighted.data(), after_sync, echoes);
}

/// The channel's covariance with the pilots, times `in`, as each time mode's amplitude.
void spread_fit::to_modes(const spread_guess& guess, const sample* in)
{
    const float* variances =
        &d_search.shapes.time_variances[guess.doppler * d_mode_count];
    const float* profile = d_search.profile(guess);
    const size_t size = values.size(), row = 2 * d_width;
    simd::run([&] {
        for (size_t i = 0; i < size; ++i)
            d_weighted[i] = in[i] * d_roots[i];
        for (d_used_modes = 0; d_used_modes < d_mode_count && variances[d_used_modes] > 0;
             ++d_used_modes) {
            const float *mode = &d_slot_modes[2 * size * d_used_modes],
                        *parts = simd::floats(d_weighted.data());
            float* sums = simd::floats(d_to_delay.input.data());
            std::fill_n(sums, row, 0.0f);
            for (size_t at = 0; at < 2 * size; at += row)
#pragma omp simd
                for (size_t i = 0; i < row; ++i)
                    sums[i] += mode[at + i] * parts[at + i];
            d_to_delay.execute();
            const float variance = variances[d_used_modes];
            const sample* delays = d_to_delay.output.data();
            sample* shaped = d_from_delay.input.data();
#pragma GCC ivdep
            for (size_t k = 0; k < row; ++k)
                shaped[k] = delays[k] * (variance * profile[k]);
            d_from_delay.execute();
            std::copy_n(d_from_delay.output.begin(), d_width,
                        &d_modes[d_used_modes * d_width]);
        }
    });
}

void spread_fit::apply_covariance(const spread_guess& guess, const sample* in,
                                  sample* out)
{
    to_modes(guess, in);
    const size_t size = values.size(), row = 2 * d_width;
    const float noise = d_search.noise_level(guess);
    std::fill_n(out, size, sample());
    simd::run([&] {
        float* sums = simd::floats(out);
        for (size_t j = 0; j < d_used_modes; ++j) {
            const float *mode = &d_slot_modes[2 * size * j],
                        *parts = simd::floats(&d_modes[j * d_width]);
            for (size_t at = 0; at < 2 * size; at += row)
#pragma omp simd
                for (size_t i = 0; i < row; ++i)
                    sums[at + i] += mode[at + i] * parts[i];
        }
        for (size_t i = 0; i < size; ++i)
            out[i] = out[i] * d_roots[i] + noise * in[i];
    });
}

/// Divides by the periodogram that the guess expects. On a lattice of pilots without
/// edges, that would be the whole solution.
void spread_fit::precondition(const spread_guess& guess, const sample* in, sample* out)
{
    const float* inverse = d_search.inverse_spectrum(guess);
    const size_t size = values.size();
    for (size_t s = 0; s < d_slots; ++s)
        add_products(in, d_search.row_phases(s), d_slots, d_width,
                     &d_to_spectrum.input[s * d_width]);
    d_to_spectrum.execute();
    simd::run([&] {
        for (size_t i = 0; i < size; ++i)
            d_from_spectrum.input[i] =
                d_to_spectrum.output[i] * (inverse[i] / float(size));
        d_from_spectrum.execute();
        for (size_t i = 0; i < size; ++i)
            out[i] = d_param.preconditioner_floor * in[i];
        for (size_t s = 0; s < d_slots; ++s) {
            const sample *phases = d_search.row_phases(s),
                         *row = &d_from_spectrum.output[s * d_width];
            for (size_t at = 0; at < size; at += d_width)
#pragma GCC ivdep
                for (size_t m = 0; m < d_width; ++m)
                    out[at + m] += row[m] * std::conj(phases[at + m]);
        }
    });
}

/// Solves (covariance + noise) solution = residual.
void spread_fit::solve(const spread_guess& guess)
{
    const size_t size = values.size();
    std::fill(d_solution.begin(), d_solution.end(), sample());
    std::fill(d_direction.begin(), d_direction.end(), sample());
    float previous = INFINITY;
    for (int step = 0; step < d_param.solver_steps; ++step) {
        precondition(guess, d_residual.data(), d_change.data());
        const float slope = correlate(d_residual.data(), d_change.data(), size).real();
        if (!(slope > 1e-30f))
            break;
        const float carried = slope / std::exchange(previous, slope);
        for (size_t i = 0; i < size; ++i)
            d_direction[i] = d_change[i] + carried * d_direction[i];
        apply_covariance(guess, d_direction.data(), d_change.data());
        const float length =
            slope / correlate(d_direction.data(), d_change.data(), size).real();
        for (size_t i = 0; i < size; ++i) {
            d_solution[i] += length * d_direction[i];
            d_residual[i] -= length * d_change[i];
        }
    }
}

void spread_fit::write(phase_ramp ramp, grid_view<sample> channel)
{
    const size_t steps = d_along.size();
    multiply({d_time_modes.data(), 1, steps}, {simd::floats(d_modes.data()), 2 * d_width},
             simd::floats(channel.data()), 2 * d_width, steps, d_used_modes, 2 * d_width);
    apply_ramp(ramp, channel);
}

fit_errors spread_fit::fit(const spread_guess& guess, grid_view<sample> channel)
{
    const phase_ramp ramp{-M_PI * guess.first_echo / double(d_width),
                          M_PI * guess.centre / double(d_along.size())};
    phasors(1, -ramp.per_subcarrier, d_across.data(), d_across.size());
    phasors(1, -ramp.per_step, d_along.data(), d_along.size());
    const size_t size = values.size();
    for (size_t at = 0; at < size; at += d_width)
        for (size_t m = 0; m < d_width; ++m)
            d_residual[at + m] = values[at + m] * d_roots[at + m] * d_across[m] *
                                 d_along[d_slot_steps[at + m]];
    solve(guess);
    to_modes(guess, d_solution.data());
    write(ramp, channel);

    // The misfit is noise * solution. It holds the noise of the modes that were not
    // fitted.
    const float noise = d_search.noise_level(guess);
    const float* inverse = d_search.inverse_spectrum(guess);
    const float spare = noise * std::accumulate(inverse, inverse + size, 0.0f);
    const float variance = noise * noise * energy(d_solution.data(), size) / spare;
    return {variance, variance * (1 - spare / float(size))};
}

} // namespace gr::gabor
