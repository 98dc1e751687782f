// SPDX-License-Identifier: GPL-3.0-or-later
#include "smooth_fit.h"

#include "kernels/base/algebra.h"
#include "kernels/base/simd.h"

#include <cmath>

namespace gr::gabor
{
namespace
{

constexpr size_t sums_at_once = 4; // so that none waits for the one before

float weighted_dot(const float* a, const float* weights, const float* b, size_t count)
{
    simd::vec totals[2] = {}; // real and imaginary parts make an even number of vectors
    for (size_t i = 0; i < count; i += 2 * simd::lanes)
        for (size_t half = 0, at = i; half < 2; ++half, at += simd::lanes)
            totals[half] +=
                simd::load(a + at) * simd::load(weights + at) * simd::load(b + at);
    return simd::sum(totals[0] + totals[1]);
}

} // namespace

smooth_fit::smooth_fit(const smooth_basis::tables& modes,
                       const std::vector<int>& slot_steps, size_t observations,
                       double freedom, const tuning& tuned)
    : d_param{tuned.of("smooth_fit")}, basis(modes, slot_steps),
      values(2 * basis.slots * basis.width), weights(values.size()),
      d_observations(observations), d_reach(std::pow(1 / d_param.min_gain - 1, 1.0 / 8)),
      d_across(basis.subcarriers), d_along(basis.steps)
{
    for (auto* array : {&d_estimate, &d_unsmoothed, &d_mode_energy, &d_solution, &d_gains,
                        &d_roughness, &d_gradient, &d_direction})
        array->resize(basis.all_modes.size());
    for (auto* array : {&d_fitted, &d_change, &d_weighted})
        array->resize(values.size());

    const auto cutoff = [this](int rung) {
        return d_param.lowest_cutoff * std::pow(d_param.cutoff_ratio, rung);
    };
    for (int a = 0; cutoff(a) < 1.4 * basis.subcarriers; ++a)
        for (int b = 0; cutoff(b) < 1.1 * basis.all_modes.time; ++b) {
            candidate next = make_candidate(cutoff(a), cutoff(b));
            if (!d_candidates.empty() && next.freedom > freedom * observations)
                break;
            next.frequency_rung = a;
            next.time_rung = b;
            d_candidates.push_back(std::move(next));
        }
}

size_t smooth_fit::nearest_candidate(double ratio, double freedom) const
{
    const auto distance = [&](const candidate& c) {
        const double its_ratio =
            (c.frequency_cutoff / basis.subcarriers) / (c.time_cutoff / basis.steps);
        return std::hypot(std::log(its_ratio / ratio), std::log(c.freedom / freedom));
    };
    const auto nearer = [&](const candidate& a, const candidate& b) {
        return distance(a) < distance(b);
    };
    return std::min_element(d_candidates.begin(), d_candidates.end(), nearer) -
           d_candidates.begin();
}

mode_box smooth_fit::box_for(double frequency_cutoff, double time_cutoff) const
{
    return {std::min(basis.all_modes.time, size_t(d_reach * time_cutoff) + 1),
            simd::padded(
                std::min(basis.subcarriers, size_t(d_reach * frequency_cutoff) + 1))};
}

smooth_fit::candidate smooth_fit::make_candidate(double frequency_cutoff,
                                                 double time_cutoff) const
{
    const mode_box box = box_for(frequency_cutoff, time_cutoff);
    candidate made{
        frequency_cutoff, time_cutoff, box, std::vector<float>(box.size() / 2), 0, 0};
    for (size_t j = 0; j < box.time; ++j)
        for (size_t i = 0; i < std::min(box.frequency, basis.subcarriers); ++i) {
            const double radius = std::hypot(i / frequency_cutoff, j / time_cutoff);
            if (radius > d_reach)
                break;
            const float gain = float(1 / (1 + std::pow(radius, 8)));
            made.gains[j * box.frequency + i] = gain;
            made.freedom += gain;
            made.noise_absorbed += gain * (2 - gain);
        }
    for (size_t at = 0; at < made.gains.size(); at += simd::lanes)
        if (made.gains[at] > 0) {
            made.places.push_back(
                uint32_t(at / box.frequency * basis.width + at % box.frequency));
            for (size_t i = at; i < at + simd::lanes; ++i)
                made.absorbed.push_back(made.gains[i] * (2 - made.gains[i]));
        }
    made.places.resize((made.places.size() + sums_at_once - 1) / sums_at_once *
                       sums_at_once);
    made.absorbed.resize(made.places.size() * simd::lanes);
    return made;
}

void smooth_fit::measure_weights()
{
    const float total = simd::run([this] {
        simd::vec sums = {};
        for (size_t i = 0; i < weights.size(); i += simd::lanes)
            sums += simd::load(&weights[i]);
        return simd::sum(sums);
    });
    d_density = total / float(2 * basis.subcarriers * basis.steps);
}

/// Makes it ready for so many time modes.
void smooth_fit::clear_estimate(size_t time_modes)
{
    std::fill_n(d_estimate.begin(), 2 * d_estimated_times * basis.width, 0.0f);
    d_estimated_times = time_modes;
}

void smooth_fit::start(size_t candidate_index)
{
    measure_weights();
    clear_estimate(0);
    std::fill(d_fitted.begin(), d_fitted.end(), 0.0f);
    adopt(d_candidates[candidate_index]);
    descend(1); // it only has to get the strong modes out of the residual
}

/// The choice needs all the modes, but only of the estimate and its residual together.
/// The estimate alone is needed in just the modes that are chosen.
void smooth_fit::improve_on(const float* estimate)
{
    measure_weights();
    clear_estimate(0);
    d_current = &d_candidates.front();
    d_searched = basis.all_modes;
    std::copy_n(estimate, d_fitted.size(), d_fitted.begin());
    weigh_residual();
    simd::run([=, sum = d_weighted.data(), count = d_weighted.size()] {
        for (size_t i = 0; i < count; ++i)
            sum[i] += estimate[i];
    });
    adopt(least_risk());

    const mode_box box = d_current->box;
    basis.reduce(box, estimate, d_solution.data());
    for (size_t i = 0; i < box.size(); ++i)
        d_solution[i] = d_gains[i] > 0 ? d_solution[i] : 0;
    basis.expand(box, d_solution.data(), d_fitted.data());
    descend(d_param.solver_steps);
}

void smooth_fit::improve(int solver_steps)
{
    const candidate& best = least_risk();
    const double leap = std::max(best.frequency_cutoff / d_current->frequency_cutoff,
                                 best.time_cutoff / d_current->time_cutoff);
    d_has_leapt = leap * d_param.cutoff_ratio > d_param.longest_leap;
    adopt(best);
    basis.expand(d_current->box, d_solution.data(), d_fitted.data());
    descend(solver_steps);
}

float smooth_fit::noise_variance() const
{
    return d_misfit / std::max(d_observations - d_current->noise_absorbed, 1.0f);
}

float smooth_fit::cross_validation() const
{
    const float spare = d_observations - d_current->freedom;
    return d_misfit / (spare * spare);
}

void smooth_fit::weigh_residual()
{
    d_misfit = simd::run([this] {
        const float scale = 1 / d_density;
        const float *value = values.data(), *weight = weights.data();
        const float* fitted = d_fitted.data();
        float* weighted = d_weighted.data();
        simd::vec total = {};
        for (size_t i = 0, count = values.size(); i < count; i += simd::lanes) {
            const simd::vec residual = simd::load(value + i) - simd::load(fitted + i);
            const simd::vec product = residual * simd::load(weight + i);
            simd::store(weighted + i, product * scale);
            total += product * residual;
        }
        return simd::sum(total);
    });
}

/// Each mode's energy is taken from the fit plus what its residual still holds. Taking
/// it from the observations would count every strong mode again at its aliases.
const smooth_fit::candidate& smooth_fit::least_risk()
{
    const mode_box searched = d_searched;
    basis.reduce(searched, d_weighted.data(), d_unsmoothed.data());
    const float mode_noise = noise_variance() / d_density;
    return *simd::run([&] {
        const size_t width = basis.width;
        for (size_t j = 0; j < searched.time; ++j)
            for (size_t i = 0; i < searched.frequency; i += simd::lanes) {
                const auto part = [&](size_t row) {
                    return simd::load(&d_estimate[row * width + i]) +
                           simd::load(&d_unsmoothed[row * searched.frequency + i]);
                };
                const simd::vec real = part(2 * j), imag = part(2 * j + 1);
                simd::store(&d_mode_energy[j * width + i], real * real + imag * imag);
            }
        // Every candidate keeps the constant mode whole. Leaving it out of the sums
        // keeps their differences from drowning in rounding errors at high SNR.
        d_mode_energy[0] = 0;

        const candidate* best = d_current;
        float lowest = INFINITY;
        const auto judge = [&](const candidate& c) {
            if (c.box.time > searched.time || c.box.frequency > searched.frequency)
                return;
            simd::vec kept[sums_at_once] = {};
            for (size_t k = 0; k < c.places.size(); k += sums_at_once)
                for (size_t v = 0; v < sums_at_once; ++v)
                    kept[v] += simd::load(&c.absorbed[(k + v) * simd::lanes]) *
                               simd::load(&d_mode_energy[c.places[k + v]]);
            const float risk = 2 * mode_noise * c.freedom -
                               simd::sum(kept[0] + kept[1] + kept[2] + kept[3]);
            if (risk < lowest) {
                lowest = risk;
                best = &c;
            }
        };
        // The risk changes smoothly, so every other rung is tried, and then the best
        // one's neighbours.
        for (const candidate& c : d_candidates)
            if (c.frequency_rung % 2 == 0 && c.time_rung % 2 == 0)
                judge(c);
        const candidate& coarse = *best;
        for (const candidate& c : d_candidates)
            if (std::max(std::abs(c.frequency_rung - coarse.frequency_rung),
                         std::abs(c.time_rung - coarse.time_rung)) == 1)
                judge(c);
        return best;
    });
}

/// Cuts the estimate down to the candidate's modes.
void smooth_fit::adopt(const candidate& smoothness)
{
    d_current = &smoothness;
    d_searched = box_for(d_param.longest_leap * smoothness.frequency_cutoff,
                         d_param.longest_leap * smoothness.time_cutoff);
    const mode_box box = smoothness.box;
    float *solution = d_solution.data(), *gains = d_gains.data();
    float *roughness = d_roughness.data(), *direction = d_direction.data();
    simd::run([&] {
        for (size_t row = 0; row < 2 * box.time; ++row) {
            const float* gain = &smoothness.gains[row / 2 * box.frequency];
            const float* estimate = &d_estimate[row * basis.width];
            const size_t at = row * box.frequency;
#pragma omp simd
            for (size_t i = 0; i < box.frequency; ++i) {
                const float used = gain[i] > 0 ? 1.0f : 0.0f;
                gains[at + i] = gain[i];
                roughness[at + i] = 1 / (gain[i] + 1 - used) - 1;
                solution[at + i] = used * estimate[i];
                direction[at + i] = 0;
            }
        }
    });
}

/// Conjugate gradients, preconditioned by the gains.
void smooth_fit::descend(int steps)
{
    const mode_box box = d_current->box;
    const size_t modes = box.size(), count = values.size();
    const float *gains = d_gains.data(), *roughness = d_roughness.data();
    float *solution = d_solution.data(), *gradient = d_gradient.data(),
          *direction = d_direction.data();
    float *fitted = d_fitted.data(), *change = d_change.data();
    weigh_residual();

    float previous = INFINITY;
    for (int step = 0; step < steps; ++step) {
        basis.reduce(box, d_weighted.data(), gradient);
        const float slope = simd::run([=] {
            for (size_t i = 0; i < modes; ++i)
                gradient[i] -= roughness[i] * solution[i];
            const float squared = weighted_dot(gradient, gains, gradient, modes);
            const float carried = squared / previous;
            for (size_t i = 0; i < modes; ++i)
                direction[i] = gains[i] * gradient[i] + carried * direction[i];
            return squared;
        });
        if (!(slope > 1e-30f))
            break;
        previous = slope;
        basis.expand(box, direction, change);
        simd::run([=] {
            const float curvature =
                weighted_dot(change, weights.data(), change, count) / d_density +
                weighted_dot(direction, roughness, direction, modes);
            const float length = slope / curvature;
            for (size_t i = 0; i < modes; ++i)
                solution[i] += length * direction[i];
            for (size_t i = 0; i < count; ++i)
                fitted[i] += length * change[i];
        });
        weigh_residual();
    }

    clear_estimate(box.time);
    for (size_t row = 0; row < 2 * box.time; ++row)
        std::copy_n(solution + row * box.frequency, box.frequency,
                    &d_estimate[row * basis.width]);
}

void smooth_fit::write(phase_ramp ramp, grid_view<sample> channel)
{
    phasors(1, ramp.per_subcarrier, d_across.data(), d_across.size());
    phasors(1, ramp.per_step, d_along.data(), d_along.size());
    basis.expand_to_channel(d_current->box, d_solution.data(), d_across.data(),
                            channel.data());
    scale_rows(channel.data(), d_along.data(), basis.steps, basis.subcarriers);
}

} // namespace gr::gabor
