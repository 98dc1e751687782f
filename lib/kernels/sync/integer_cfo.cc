// SPDX-License-Identifier: GPL-3.0-or-later
#include "integer_cfo.h"

#include <algorithm>
#include <cmath>

namespace gr::gabor
{

integer_cfo::integer_cfo(size_t segment, const tuning& tuned)
    : d_param{tuned.of("integer_cfo")}, d_segment(int(segment))
{
}

std::vector<tone_guess> integer_cfo::rank(double fraction, const energy_at& energy) const
{
    std::vector<tone_guess> guesses{{0, energy(0)}};
    const auto add = [&](int tones) {
        guesses.push_back({tones, energy(tones) - d_param.far_penalty});
    };
    const auto likelier = [](const tone_guess& a, const tone_guess& b) {
        return a.log_likelihood > b.log_likelihood;
    };
    const auto best = [&] {
        return *std::min_element(guesses.begin(), guesses.end(), likelier);
    };
    const auto is_ruled_out = [&](const tone_guess& guess) {
        const float top = best().log_likelihood;
        return guess.log_likelihood <
               top - d_param.sure_margin - d_param.sure_samples / float(d_segment) * top;
    };

    // The match falls away to either side of the truth, so the usual case ends here.
    add(-1);
    add(1);
    if (best().tones != 0 || !is_ruled_out(guesses[1]) || !is_ruled_out(guesses[2])) {
        const double reach =
            d_param.range * d_segment + 0.2; // the fraction has its own error
        for (const int side : {-1, 1})
            for (int tones = 2 * side; std::abs(tones) < d_segment / 2; tones += side) {
                const bool still_rises =
                    best().tones == tones - side || best().tones == tones - 2 * side;
                if (std::abs(tones + fraction) > reach && !still_rises)
                    break;
                add(tones);
            }
    }

    const tone_guess nearest = guesses[0];
    std::sort(guesses.begin(), guesses.end(), likelier);
    guesses.erase(std::find_if(guesses.begin(), guesses.end(), is_ruled_out),
                  guesses.end());
    guesses.resize(std::min(guesses.size(), 1 + d_param.max_rivals));
    // Interference or a fade can mislead a word by any margin, so the usual case always
    // stays.
    if (std::none_of(guesses.begin(), guesses.end(),
                     [](const tone_guess& guess) { return guess.tones == 0; }))
        guesses.push_back(nearest);
    const float top = guesses[0].log_likelihood;
    for (tone_guess& guess : guesses)
        guess.log_likelihood = std::max(guess.log_likelihood - top, -d_param.sure_margin);
    return guesses;
}

} // namespace gr::gabor
