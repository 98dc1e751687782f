// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_block.h"
#include "kernels/equalization/symbol_detector.h"

namespace gr::gabor
{

/// The base of blocks that take each antenna's received grid, and then their channels.
class equalizing_block : public frame_block
{
public:
    /// `unknown` means that the channel's tags give it.
    void set_noise_variance(float variance) { d_noise_variance = variance; }

protected:
    equalizing_block(const std::string& name, const port_shape& grids, size_t antennas,
                     const std::vector<port_shape>& outputs, float noise_variance);

    const sample* grids() { return joined_in(0, d_antennas, d_grids); }
    const sample* channels() { return joined_in(d_antennas, d_antennas, d_channels); }
    disturbance noise(const frame_tags& tags, size_t cells) const;
    /// `combined_noise` is that of several antennas, once they are combined.
    void tag_quality(frame_tags& tags, const equalizer& kernel, float combined_noise);

    const size_t d_antennas;

private:
    float noise_variance(const frame_tags& tags) const;

    std::atomic<float> d_noise_variance;
    std::vector<sample> d_grids, d_channels;
};

/// Gives the equalized grid, with zeros in the pilot cells.
class equalizer_block : public equalizing_block
{
public:
    equalizer_block(const std::vector<grid_layout>& layouts, bool zero_forcing,
                    float noise_variance, size_t antennas = 1);

private:
    bool process(frame_tags& tags) override;

    std::vector<equalizer> d_kernels;          ///< for each length
    std::vector<antenna_combiner> d_combiners; ///< likewise, with several antennas
};

/// Gives the data symbols and, on optional outputs, the refitted channels.
class iterative_block : public equalizing_block
{
public:
    using kernels = std::vector<std::shared_ptr<symbol_detector>>; ///< for each length

    iterative_block(kernels detectors, int bits_per_symbol, int iterations,
                    float noise_variance);

    void set_iterations(int iterations) { d_iterations = iterations; }

private:
    bool process(frame_tags& tags) override;

    kernels d_kernels;
    std::vector<sample> d_refitted;
    constellation d_points;
    std::atomic<int> d_iterations;
};

} // namespace gr::gabor
