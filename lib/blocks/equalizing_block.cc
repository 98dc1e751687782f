// SPDX-License-Identifier: GPL-3.0-or-later
#include "equalizing_block.h"

namespace gr::gabor
{

namespace
{
constexpr float untagged_noise = 0.01f; // 20 dB
}

equalizing_block::equalizing_block(const std::string& name,
                                   const std::vector<grid_shape>& shapes,
                                   const std::vector<port_shape>& outputs,
                                   float noise_variance)
    : frame_block(
          name,
          std::vector(2 * checked_antennas(shapes.at(0).antennas), grid_port(shapes)),
          outputs),
      d_shapes(shapes), d_noise_variance(noise_variance), d_grids(shapes[0].size()),
      d_channels(d_grids)
{
}

std::vector<grid_shape> equalizing_block::shapes_of(const detectors& kernels)
{
    std::vector<grid_shape> shapes(kernels.size());
    std::transform(kernels.begin(), kernels.end(), shapes.begin(),
                   [](const auto& kernel) { return kernel->shape(); });
    return shapes;
}

void equalizing_block::check_shapes(const detectors& kernels) const
{
    const auto fits = [](const grid_shape& shape, const auto& kernel) {
        return shape.size() == kernel->shape().size() &&
               shape.antennas == kernel->shape().antennas;
    };
    require(std::equal(d_shapes.begin(), d_shapes.end(), kernels.begin(), kernels.end(),
                       fits),
            "the new kernels have other grids");
}

port_shape equalizing_block::grid_port(const std::vector<grid_shape>& shapes)
{
    return port_shape::of(shapes, &grid_shape::cells, shapes.at(0).subcarriers);
}

float equalizing_block::noise_variance(const frame_tags& tags) const
{
    const float stated = d_noise_variance;
    return std::isnan(stated) ? tags.number(keys().noise_variance, untagged_noise)
                              : stated;
}

equalizing_block::input equalizing_block::read_input(const frame_tags& tags)
{
    const grid_shape shape = d_shapes[length_class()];
    input frame{{d_grids.data(), shape},
                {d_channels.data(), shape},
                {noise_variance(tags) + tags.number(keys().error_variance, 0),
                 {tags.values(keys().interference, shape.size()), shape}}};
    read_grids(0, frame.grids);
    read_grids(shape.antennas, frame.channels);
    if (std::isnan(d_noise_variance))
        frame.noise.covariance = read_covariance(
            tags.complex_values(keys().noise_covariance, shape.antennas * shape.antennas),
            shape.antennas);
    return frame;
}

void equalizing_block::tag_quality(frame_tags& tags, const equalizer& kernel,
                                   float combined_noise) const
{
    const grid_shape shape = d_shapes[length_class()];
    float noise = noise_variance(tags);
    std::vector<float> antenna_noise;
    if (shape.antennas > 1) {
        antenna_noise.assign(shape.antennas, std::exchange(noise, combined_noise));
        if (const float* measured = tags.values(keys().antenna_noise, shape.antennas))
            antenna_noise.assign(measured, measured + shape.antennas);
    }
    tags.set(metadata().add(
        measure_quality(kernel, noise, {d_channels.data(), shape}, antenna_noise)));
    tags.set(keys().symbol_variance, kernel.variances);
}

} // namespace gr::gabor
