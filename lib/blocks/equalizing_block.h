// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_block.h"
#include "kernels/equalization/symbol_detector.h"

#include <atomic>

namespace gr::gabor
{

/// A symbol_detector for each length of frame.
using detectors = std::vector<std::shared_ptr<symbol_detector>>;

/// The base of blocks that take each antenna's received grid, and then their channels.
class equalizing_block : public frame_block
{
public:
    /// `unknown` means that the channel's tags give it.
    void set_noise_variance(float variance) { d_noise_variance = variance; }

protected:
    /// `shapes` has one for each length.
    equalizing_block(const std::string& name, const std::vector<grid_shape>& shapes,
                     const std::vector<port_shape>& outputs, float noise_variance);

    /// The frame on the inputs. It lasts as long as the tags, and its channels may be
    /// changed.
    struct input {
        grid_view<sample> grids, channels;
        disturbance noise;
    };
    input read_input(const frame_tags& tags);

    /// `combined_noise` is that of several antennas, once they are combined.
    void tag_quality(frame_tags& tags, const equalizer& kernel,
                     float combined_noise) const;

    /// Throws unless they can take the place of the block's own.
    void check_shapes(const detectors& kernels) const;

    static std::vector<grid_shape> shapes_of(const detectors& kernels);
    static port_shape grid_port(const std::vector<grid_shape>& shapes);

private:
    float noise_variance(const frame_tags& tags) const;

    const std::vector<grid_shape> d_shapes;
    std::atomic<float> d_noise_variance;
    std::vector<sample> d_grids, d_channels; ///< with room for the longest frame
};

} // namespace gr::gabor
