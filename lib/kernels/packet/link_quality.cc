// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_quality.h"

#include "kernels/base/algebra.h"

namespace gr::gabor
{

link_quality measure_quality(const equalizer& one_tap, float noise_variance,
                             grid_view<const sample> channels,
                             const std::vector<float>& antenna_noise)
{
    const auto snr_db = [](float power, float noise) {
        return decibels(power / std::max(noise, 1e-12f));
    };
    link_quality quality{snr_db(one_tap.channel_power(), noise_variance),
                         decibels(one_tap.sinr())};
    for (size_t a = 0; a < antenna_noise.size(); ++a) {
        const grid_view<const sample> channel = channels.antenna(a);
        quality.antenna_snr_db.push_back(
            snr_db(energy(channel.data(), channel.size()) / float(channel.size()),
                   antenna_noise[a]));
    }
    return quality;
}

} // namespace gr::gabor
