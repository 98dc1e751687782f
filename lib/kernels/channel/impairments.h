// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gaussian_noise.h"
#include "interferer.h"

namespace gr::gabor
{

/// Zero means none of each.
struct radio_flaws {
    float saturation;  ///< the amplitude that the transmitter's amplifier cannot exceed
    float phase_noise; ///< the variance of each sample's step in phase
    float image;       ///< the amplitude of the mirror image that I/Q imbalance adds
};

/// What real air and real radios add to the channel.
class impairments
{
public:
    impairments(radio_flaws flaws, uint64_t seed) : d_flaws(flaws), d_steps(~seed) {}

    /// Any thread may call this.
    void set_interferers(std::vector<interferer> interferers);

    /// The phase noise begins again, as with this seed.
    void reseed(uint64_t seed)
    {
        d_steps = gaussian_noise(~seed);
        d_phase = 0;
    }

    bool compresses() const { return d_flaws.saturation > 0; }
    /// Before the channel: Rapp's amplifier, with a smoothness of 2.
    sample amplify(sample x) const;
    /// After it: the interferers, and then the receiver's flaws. `index` is of the first
    /// sample.
    void disturb(uint64_t index, sample* samples, size_t count);

private:
    radio_flaws d_flaws;
    std::shared_ptr<const std::vector<interferer>> d_interferers; ///< used atomically
    gaussian_noise d_steps;
    std::vector<sample> d_walk;
    double d_phase = 0;
};

} // namespace gr::gabor
