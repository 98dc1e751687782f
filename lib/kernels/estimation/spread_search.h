// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/fft.h"
#include "kernels/base/tuning.h"
#include "smooth_fit.h"

#include <array>

namespace gr::gabor
{

/// The tables of design/spread_shapes.py, flat.
struct spread_shapes {
    std::vector<float> dopplers, delays, time_variances, delay_profiles, windows;
};

/// One guess at how a channel is spread in delay and Doppler.
struct spread_guess {
    size_t doppler = 0, delay = 0;  ///< into the shapes; one more delay is measured
    size_t noise = 0;               ///< likewise
    int centre = 0, first_echo = 0; ///< of the Doppler and the delay, in their units
    float cost = 0;                 ///< the negative log-likelihood
};

struct spread_search_parameters {
    tuning given;
    float centre_deviation = given["centre_deviation"];
    float centre_stride = given["centre_stride"];
    std::array<float, 3> noise_levels{given["low_noise"], given["medium_noise"],
                                      given["high_noise"]};
    std::array<float, 2> leads{given["short_lead"], given["long_lead"]};
};

/// Ranks shapes by Whittle's likelihood: how well each explains the pilots' periodogram.
/// Observations are [slot][subcarrier], as in smooth_basis.
class spread_search
{
    const spread_search_parameters d_param;

public:
    spread_search(spread_shapes tables, const std::vector<int>& slot_steps,
                  size_t subcarriers, size_t steps, const tuning& tuned);

    /// The better guesses, the most likely first.
    /// `echoes` is a measured delay profile, or null.
    std::vector<spread_guess> rank(const sample* values, bool after_sync,
                                   const float* echoes);
    /// Over the signal's power.
    float noise_level(const spread_guess& guess) const
    {
        return d_param.noise_levels[guess.noise];
    }

    bool is_measured(const spread_guess& guess) const
    {
        return guess.delay == shapes.delays.size();
    }

    /// The power in each bin of an FFT, in which a later echo is a lower bin.
    const float* profile(const spread_guess& guess) const
    {
        return &d_profiles[guess.delay * 2 * subcarriers];
    }

    /// One over the periodogram that a guess expects, and the phases that make its rows.
    const float* inverse_spectrum(const spread_guess& guess) const;
    const sample* row_phases(size_t slot, int centre = 0) const;

    const spread_shapes shapes;
    const size_t subcarriers, steps, slots;

private:
    void set_profile(size_t delay, const float* powers);
    size_t index(const spread_guess& guess) const;
    size_t row(size_t slot, int centre) const { return d_widest + 2 * slot + centre; }
    const float* periodogram(size_t row_index);
    /// Sets the guess's cost, and returns it.
    float judge(spread_guess& guess);
    void place(spread_guess& guess);
    spread_guess in_usual_place(size_t doppler, size_t delay, bool after_sync);

    const int d_widest; ///< the largest shift of the Doppler, either way
    std::vector<float> d_profiles, d_inverses, d_log_determinants;
    std::vector<sample> d_phases; ///< [row][slot][subcarrier]
    fft d_fft;
    const sample* d_values = nullptr;
    /// [row][even bins, odd bins][twice round], so that any shift in delay is one run.
    std::vector<float> d_periodogram;
    std::vector<uint8_t> d_known; ///< for each row
};

} // namespace gr::gabor
