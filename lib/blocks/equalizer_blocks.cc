// SPDX-License-Identifier: GPL-3.0-or-later
#include "equalizer_blocks.h"

#include "kernels/base/algebra.h"

namespace gr::gabor
{
namespace
{

constexpr float untagged_noise = 0.01f; // 20 dB

port_shape grid_port(const std::vector<grid_layout>& layouts)
{
    return port_shape::of(layouts, &grid_layout::cells, layouts.at(0).subcarriers);
}

port_shape grid_port(const iterative_block::kernels& detectors)
{
    return port_shape::of(
        detectors, [](const auto& d) { return d->one_tap().layout.cells(); },
        detectors.at(0)->one_tap().layout.subcarriers);
}

std::vector<port_shape> symbols_and_channels(const iterative_block::kernels& detectors)
{
    std::vector ports(1 + detectors.at(0)->antennas(), grid_port(detectors));
    ports[0] = port_shape::of(detectors,
                              [](const auto& d) { return d->symbols().values.size(); });
    return ports;
}

} // namespace

equalizing_block::equalizing_block(const std::string& name, const port_shape& grid,
                                   size_t antennas,
                                   const std::vector<port_shape>& outputs,
                                   float noise_variance)
    : frame_block(name, std::vector(2 * checked_antennas(antennas), grid), outputs),
      d_antennas(antennas), d_noise_variance(noise_variance)
{
}

float equalizing_block::noise_variance(const frame_tags& tags) const
{
    const float stated = d_noise_variance;
    return std::isnan(stated) ? tags.number(keys().noise_variance, untagged_noise)
                              : stated;
}

disturbance equalizing_block::noise(const frame_tags& tags, size_t cells) const
{
    const bool is_stated = !std::isnan(d_noise_variance);
    return {noise_variance(tags) + tags.number(keys().error_variance, 0),
            tags.values(keys().interference, d_antennas * cells),
            is_stated
                ? nullptr
                : tags.complex_values(keys().noise_covariance, d_antennas * d_antennas)};
}

void equalizing_block::tag_quality(frame_tags& tags, const equalizer& kernel,
                                   float combined_noise)
{
    const float variance = d_antennas > 1 ? combined_noise : noise_variance(tags);
    link_quality quality{decibels(kernel.channel_power() / std::max(variance, 1e-12f)),
                         decibels(kernel.sinr())};
    if (d_antennas > 1) {
        std::vector<float> each(d_antennas, noise_variance(tags));
        if (const float* measured = tags.values(keys().antenna_noise, d_antennas))
            each.assign(measured, measured + d_antennas);
        quality.antenna_snr_db =
            antenna_snr_db(d_channels.data(), kernel.layout.cells(), each);
    }
    tags.set(metadata().add(quality));
    tags.set(keys().symbol_variance, kernel.variances);
}

equalizer_block::equalizer_block(const std::vector<grid_layout>& layouts,
                                 bool zero_forcing, float noise_variance, size_t antennas)
    : equalizing_block("equalizer", grid_port(layouts), antennas, {grid_port(layouts)},
                       noise_variance)
{
    for (const grid_layout& layout : layouts) {
        d_kernels.emplace_back(layout, zero_forcing);
        if (antennas > 1)
            d_combiners.emplace_back(antennas, layout.cells());
    }
}

bool equalizer_block::process(frame_tags& tags)
{
    equalizer& kernel = d_kernels[length_class()];
    const sample *grid = grids(), *channel = channels();
    disturbance told = noise(tags, kernel.layout.cells());
    if (d_antennas > 1) {
        antenna_combiner& combiner = d_combiners[length_class()];
        combiner.combine(grid, channel, told);
        grid = combiner.grid.data();
        channel = combiner.channel.data();
        told = {combiner.noise_variance};
    }
    kernel.load(grid, channel, told.variance, told.interference);
    kernel.equalize(told.variance);
    for (const int pilot :
         kernel.layout.pilot_cells) // a frame of another length had data there
        out(0)[pilot] = 0;
    kernel.data_cells.put(kernel.cells.data(), out(0));
    tag_quality(tags, kernel, told.variance);
    return true;
}

iterative_block::iterative_block(kernels detectors, int bits_per_symbol, int iterations,
                                 float noise_variance)
    : equalizing_block("iterative_equalizer", grid_port(detectors),
                       detectors.at(0)->antennas(), symbols_and_channels(detectors),
                       noise_variance),
      d_kernels(std::move(detectors)), d_points(bits_per_symbol), d_iterations(iterations)
{
}

bool iterative_block::process(frame_tags& tags)
{
    symbol_detector& kernel = *d_kernels[length_class()];
    const sample* given = channels();
    d_refitted.assign(given, given + kernel.cells());
    kernel.start(grids(), d_refitted.data(),
                 noise(tags, kernel.one_tap().layout.cells()));
    kernel.iterate(d_points, d_iterations);
    split_out(d_refitted.data(), 1, d_antennas);
    const volk::vector<sample>& symbols = kernel.symbols().values;
    std::copy(symbols.begin(), symbols.end(), out(0));
    tag_quality(tags, kernel.one_tap(), kernel.noise_variance());
    return true;
}

} // namespace gr::gabor
