// SPDX-License-Identifier: GPL-3.0-or-later
#include "spread_search.h"

#include "kernels/base/algebra.h"
#include "kernels/base/require.h"
#include "kernels/base/simd.h"

#include <algorithm>
#include <utility>

namespace gr::gabor
{

namespace
{

constexpr size_t noise_count =
    std::tuple_size_v<decltype(spread_search_parameters::noise_levels)>;

} // namespace

spread_search::spread_search(spread_shapes tables, const std::vector<int>& slot_steps,
                             size_t width, size_t length, const tuning& tuned)
    : d_param{tuned.of("spread_search")}, shapes(std::move(tables)), subcarriers(width),
      steps(length), slots(slot_steps.size() / width),
      d_widest(int(std::ceil(shapes.dopplers.at(shapes.dopplers.size() - 1)))),
      d_fft({int(2 * width)}, 1, false), d_known(2 * (d_widest + slots) - 1)
{
    const size_t size = slot_steps.size();
    require(!shapes.delays.empty() &&
                shapes.windows.size() == shapes.dopplers.size() * 2 * size &&
                shapes.delay_profiles.size() == shapes.delays.size() * 2 * width,
            "the spread shapes do not fit the grid");
    d_profiles.resize((shapes.delays.size() + 1) * 2 * width);
    d_log_determinants.resize((shapes.delays.size() + 1) * shapes.dopplers.size() *
                              noise_count);
    d_inverses.resize(d_log_determinants.size() * size);
    for (size_t delay = 0; delay < shapes.delays.size(); ++delay)
        set_profile(delay, &shapes.delay_profiles[delay * 2 * width]);
    for (size_t r = 0; r < d_known.size(); ++r) {
        const double half_cycles = double(r) - d_widest - double(slots - 1);
        for (const int step : slot_steps)
            d_phases.emplace_back(
                std::polar(1.0, -M_PI * half_cycles * step / double(steps)));
    }
    d_periodogram.resize(d_known.size() * 4 * width);
}

void spread_search::set_profile(size_t delay, const float* powers)
{
    const size_t bins = 2 * subcarriers, size = slots * subcarriers;
    for (size_t k = 0; k < bins; ++k)
        d_profiles[delay * bins + k] = powers[(bins - k) % bins];
    std::vector<float> window(2 * bins), spectrum(size);
    for (size_t doppler = 0; doppler < shapes.dopplers.size(); ++doppler) {
        for (size_t slot = 0; slot < slots; ++slot) {
            for (const size_t copy : {size_t(0), bins})
                std::copy_n(&shapes.windows[(doppler * slots + slot) * bins], bins,
                            &window[copy]);
            for (size_t k = 0; k < subcarriers; ++k)
                spectrum[slot * subcarriers + k] = dot(powers, &window[2 * k], bins);
        }
        for (size_t noise = 0; noise < noise_count; ++noise) {
            const size_t at = index({doppler, delay, noise});
            d_log_determinants[at] = simd::run([&, inverse = &d_inverses[at * size],
                                                floor = d_param.noise_levels[noise]] {
                float sum = 0;
#pragma omp simd reduction(+ : sum)
                for (size_t i = 0; i < size; ++i) {
                    inverse[i] = 1 / (spectrum[i] + floor);
                    sum += simd::rough_log(spectrum[i] + floor);
                }
                return sum;
            });
        }
    }
}

size_t spread_search::index(const spread_guess& guess) const
{
    return (guess.delay * shapes.dopplers.size() + guess.doppler) * noise_count +
           guess.noise;
}

const float* spread_search::inverse_spectrum(const spread_guess& guess) const
{
    return &d_inverses[index(guess) * slots * subcarriers];
}

const sample* spread_search::row_phases(size_t slot, int centre) const
{
    return &d_phases[row(slot, centre) * slots * subcarriers];
}

const float* spread_search::periodogram(size_t row_index)
{
    float* out = &d_periodogram[row_index * 4 * subcarriers];
    if (std::exchange(d_known[row_index], 1))
        return out;
    add_products(d_values, &d_phases[row_index * slots * subcarriers], slots, subcarriers,
                 d_fft.input.data());
    d_fft.execute();
    for (size_t k = 0; k < subcarriers; ++k)
        for (size_t odd = 0; odd < 2; ++odd)
            out[2 * odd * subcarriers + k] = out[(2 * odd + 1) * subcarriers + k] =
                std::norm(d_fft.output[2 * k + odd]);
    return out;
}

/// The signal's level is left free, and takes its most likely value.
float spread_search::judge(spread_guess& guess)
{
    const size_t bins = 2 * subcarriers, shift = size_t(-guess.first_echo) % bins;
    const float* inverse = inverse_spectrum(guess);
    const float sum = simd::run([&] {
        float total = 0;
        for (size_t slot = 0; slot < slots; ++slot) {
            const float* seen =
                periodogram(row(slot, guess.centre)) + shift % 2 * bins + shift / 2;
#pragma omp simd reduction(+ : total)
            for (size_t k = 0; k < subcarriers; ++k)
                total += seen[k] * inverse[slot * subcarriers + k];
        }
        return total;
    });

    // Of two guesses that are each other's alias, the nearer and the shorter must win.
    const float off =
        guess.centre / (d_param.centre_deviation * shapes.dopplers[guess.doppler] + 0.5f);
    return guess.cost = d_log_determinants[index(guess)] +
                        float(slots * subcarriers) * std::log(sum + 1e-30f) +
                        off * off / 2 + (is_measured(guess) ? 0 : float(guess.delay));
}

/// A frame sync puts the mean delay at zero, and an emulator the first echo.
spread_guess spread_search::in_usual_place(size_t doppler, size_t delay, bool after_sync)
{
    spread_guess best{doppler, delay, 0, 0, 0, INFINITY};
    if (after_sync && !is_measured(best))
        best.first_echo = -int(std::lround(shapes.delays[delay]));
    for (spread_guess next = best; next.noise < noise_count; ++next.noise)
        if (judge(next) < best.cost)
            best = next;
    return best;
}

/// Moves a guess to its best place, where it may also need less noise.
void spread_search::place(spread_guess& guess)
{
    const float width = shapes.dopplers[guess.doppler];
    const int stride = std::max(1, int(d_param.centre_stride * width));
    const int most =
        std::min(int(3 * d_param.centre_deviation * width), d_widest) / stride * stride;
    spread_guess moved = guess;
    const auto try_it = [&] {
        if (judge(moved) < guess.cost)
            guess = moved;
    };
    for (moved.centre = -most; moved.centre <= most; moved.centre += stride)
        try_it();
    moved = guess;
    for (const float head_start : d_param.leads) {
        if (is_measured(guess))
            break;
        moved.first_echo = -int(std::lround(head_start * shapes.delays[guess.delay]));
        try_it();
    }
    for (moved = guess; moved.noise-- > 0;)
        try_it();
}

std::vector<spread_guess> spread_search::rank(const sample* values, bool after_sync,
                                              const float* echoes)
{
    const auto likelier = [](const spread_guess& a, const spread_guess& b) {
        return a.cost < b.cost;
    };
    d_values = values;
    std::fill(d_known.begin(), d_known.end(), 0);
    std::vector<spread_guess> ranking, widths(shapes.dopplers.size());
    if (echoes)
        set_profile(shapes.delays.size(), echoes);
    for (size_t delay = 0; delay < shapes.delays.size() + (echoes != nullptr); ++delay) {
        for (size_t doppler = 0; doppler < widths.size(); ++doppler)
            widths[doppler] = in_usual_place(doppler, delay, after_sync);
        // Off its place a shape looks wider than it is.
        const long best =
            std::min_element(widths.begin(), widths.end(), likelier) - widths.begin();
        for (long i = std::max(best - 2, 0L); i < std::min(best + 2, long(widths.size()));
             ++i) {
            if (after_sync)
                place(widths[i]);
            if (std::isfinite(widths[i].cost))
                ranking.push_back(widths[i]);
        }
    }
    std::sort(ranking.begin(), ranking.end(), likelier);
    // Only a measured profile knows the aliases apart, so its best guess is always tried.
    const auto measured =
        std::find_if(ranking.begin(), ranking.end(),
                     [this](const spread_guess& guess) { return is_measured(guess); });
    if (measured != ranking.end())
        std::rotate(ranking.begin(), measured, measured + 1);
    return ranking;
}

} // namespace gr::gabor
