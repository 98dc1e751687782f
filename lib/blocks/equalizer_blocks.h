// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_block.h"
#include "kernels/equalization/symbol_detector.h"

namespace gr::gabor
{

/// The base of blocks that take a received grid and its channel.
class equalizing_block : public frame_block
{
public:
    /// `unknown` means that the channel's tags give it.
    void set_noise_variance(float variance) { d_noise_variance = variance; }

protected:
    equalizing_block(const std::string& name, const port_shape& grids,
                     const std::vector<port_shape>& outputs, float noise_variance);

    /// The noise and the estimate's error together.
    float disturbance(const frame_tags& tags) const;
    void tag_quality(frame_tags& tags, const equalizer& kernel) const;

private:
    float noise_variance(const frame_tags& tags) const;

    std::atomic<float> d_noise_variance;
};

/// Gives the equalized grid, with zeros in the pilot cells.
class equalizer_block : public equalizing_block
{
public:
    equalizer_block(const std::vector<grid_layout>& layouts, bool zero_forcing,
                    float noise_variance);

private:
    bool process(frame_tags& tags) override;

    std::vector<equalizer> d_kernels; ///< for each length
};

/// Gives the data symbols and, on an optional output, the refitted channel.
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
    constellation d_points;
    std::atomic<int> d_iterations;
};

} // namespace gr::gabor
