// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "equalizing_block.h"
#include "setting.h"

#include <deque>

namespace gr::gabor
{

/// Gives the equalized grid, with zeros in the pilot cells.
class equalizer_block : public equalizing_block
{
public:
    equalizer_block(const std::vector<grid_layout>& layouts, bool zero_forcing,
                    float noise_variance, const tuning& tuned, size_t antennas = 1);

    void set_zero_forcing(bool zero_forcing) { d_zero_forcing = zero_forcing; }

private:
    bool process(frame_tags& tags) override;

    std::vector<equalizer> d_kernels;         ///< for each length
    std::deque<antenna_combiner> d_combiners; ///< likewise, with several antennas
    std::atomic<bool> d_zero_forcing;
};

/// Gives the data symbols and, on optional outputs, the refitted channels.
class iterative_block : public equalizing_block
{
public:
    iterative_block(const detectors& kernels, int bits_per_symbol, int iterations,
                    float noise_variance);

    void set_kernels(const detectors& kernels);
    void set_bits_per_symbol(int bits)
    {
        d_bits_per_symbol = constellation(bits).bits_per_symbol;
    }
    void set_iterations(int iterations) { d_iterations = iterations; }

private:
    static std::vector<port_shape> outputs(const detectors& kernels);
    bool process(frame_tags& tags) override;

    setting<detectors> d_kernels;
    std::atomic<int> d_bits_per_symbol, d_iterations;
};

} // namespace gr::gabor
