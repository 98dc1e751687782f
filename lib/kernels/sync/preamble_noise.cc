// SPDX-License-Identifier: GPL-3.0-or-later
#include "preamble_noise.h"

#include "kernels/base/algebra.h"
#include "kernels/waveform/burst.h"

namespace gr::gabor
{

/// Only where the sign changes twice alike does the word repeat across a segment's end,
/// and so in its echoes too.
float preamble_noise(const sample* word, size_t segment, double radians,
                     const preamble_noise_parameters& param)
{
    const auto& signs = burst_layout::sign_changes;
    const sample back(std::polar(1.0, -radians * double(segment)));
    float power = 0, repeated = 0, count = 0;
    for (size_t k = 1; k < std::size(signs); ++k)
        if (signs[k] == signs[k - 1]) {
            const sample *early = word + k * segment - segment / 2,
                         *late = early + segment;
            power += energy(early, 2 * segment) / 2;
            repeated += float(signs[k]) * (correlate(late, early, segment) * back).real();
            count += float(segment);
        }
    const float noise = ((1 - param.own_change) * power - repeated) / count;
    return noise > 0 ? param.unfiltered * noise : 0;
}

} // namespace gr::gabor
