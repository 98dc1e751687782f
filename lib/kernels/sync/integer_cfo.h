// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/tuning.h"

#include <functional>
#include <vector>

namespace gr::gabor
{

/// A guess at the integer CFO, in tones: whole turns in one segment of a sync word, which
/// the repeats of that segment cannot show.
struct tone_guess {
    int tones;
    float log_likelihood; ///< against the best guess
};

struct integer_cfo_parameters {
    tuning given;
    double range = given["range"];
    float sure_margin = given["sure_margin"];
    float sure_samples = given["sure_samples"];
    float far_penalty = given["far_penalty"];
    size_t max_rivals = given["max_rivals"];
};

/// Chooses the integer CFO from a sync word.
///
/// A chirp on a wrong tone still matches at another delay. It only lacks some tones at
/// one edge of the band, and some samples at each change of sign. So the choice can be
/// close, and the guesses that the word cannot rule out are left for the frame to judge.
class integer_cfo
{
    const integer_cfo_parameters d_param;

public:
    /// The matched filter's energy in the channel's paths, in units of the noise, for a
    /// guess.
    using energy_at = std::function<float(int tones)>;

    integer_cfo(size_t segment, const tuning& tuned);

    /// `fraction` is the CFO that is known already, from -0.5 to 0.5 tones. The best
    /// guess comes first, and its rivals after it.
    std::vector<tone_guess> rank(double fraction, const energy_at& energy) const;

private:
    const int d_segment;
};

} // namespace gr::gabor
