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

    /// Before the channel: Rapp's amplifier, with a smoothness of 2. It needs a
    /// saturation.
    sample amplify(sample x) const;
};

/// What real air and real radios add to the channel.
class impairments
{
public:
    impairments(radio_flaws flaws, uint64_t seed) : d_steps(~seed) { set_flaws(flaws); }

    /// Any thread may call these three.
    void set_flaws(radio_flaws flaws)
    {
        std::atomic_store(&d_flaws, std::make_shared<const radio_flaws>(flaws));
    }
    radio_flaws flaws() const { return *std::atomic_load(&d_flaws); }
    void set_interferers(std::vector<interferer> interferers);

    /// The phase noise begins again, as with this seed.
    void reseed(uint64_t seed)
    {
        d_steps = gaussian_noise(~seed);
        d_phase = 0;
    }

    /// After the channel: the interferers, and then the receiver's flaws. `index` is of
    /// the first sample.
    void disturb(uint64_t index, sample* samples, size_t count);

private:
    std::shared_ptr<const radio_flaws> d_flaws;                   ///< used atomically
    std::shared_ptr<const std::vector<interferer>> d_interferers; ///< used atomically
    gaussian_noise d_steps;
    std::vector<sample> d_walk;
    double d_phase = 0;
};

} // namespace gr::gabor
