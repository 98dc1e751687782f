// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gabor/stage.h>

#include <array>
#include <cstdint>

namespace gr::gabor
{

/// Seeded complex Gaussian noise. The samples do not depend on how many are taken at a
/// time. Library generators are scalar, and took a third of the emulator's time.
class gaussian_noise
{
public:
    explicit gaussian_noise(uint64_t seed);

    /// Adds noise of the given variance to each sample.
    void add(float variance, sample* samples, size_t count);

private:
    void refill();

    std::array<uint32_t, 32> d_state; ///< of eight xoshiro128++ generators
    std::array<sample, 512> d_pool;
    size_t d_used = d_pool.size();
};

} // namespace gr::gabor
