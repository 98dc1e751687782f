// SPDX-License-Identifier: GPL-3.0-or-later
#include "impairments.h"

#include "kernels/base/algebra.h"
#include "kernels/base/require.h"

namespace gr::gabor
{

void impairments::set_interferers(std::vector<interferer> interferers)
{
    for (const interferer& each : interferers)
        require(!each.waveform.empty() && each.duration > 0 &&
                    each.duration <= each.period,
                "an interferer needs a waveform, and a duration within its period");
    std::atomic_store(&d_interferers, std::make_shared<const std::vector<interferer>>(
                                          std::move(interferers)));
}

sample radio_flaws::amplify(sample x) const
{
    const float drive = std::norm(x) / (saturation * saturation);
    return x / std::sqrt(std::sqrt(1 + drive * drive));
}

void impairments::disturb(uint64_t index, sample* samples, size_t count)
{
    if (const auto interferers = std::atomic_load(&d_interferers))
        for (const interferer& each : *interferers)
            each.add(index, samples, count);
    const radio_flaws now = flaws();
    if (now.phase_noise > 0) {
        d_walk.assign(count, 0);
        d_steps.add(2 * now.phase_noise, d_walk.data(), count);
        for (size_t i = 0; i < count; ++i) {
            d_phase += d_walk[i].real();
            d_phase -= two_pi * std::nearbyint(d_phase / two_pi);
            samples[i] *= std::polar(1.0f, float(d_phase));
        }
    }
    for (size_t i = 0; now.image > 0 && i < count; ++i)
        samples[i] += now.image * std::conj(samples[i]);
}

} // namespace gr::gabor
