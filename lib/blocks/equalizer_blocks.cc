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

} // namespace

equalizing_block::equalizing_block(const std::string& name, const port_shape& grids,
                                   const std::vector<port_shape>& outputs,
                                   float noise_variance)
    : frame_block(name, {grids, grids}, outputs), d_noise_variance(noise_variance)
{
}

float equalizing_block::noise_variance(const frame_tags& tags) const
{
    const float stated = d_noise_variance;
    return std::isnan(stated) ? tags.number(keys().noise_variance, untagged_noise)
                              : stated;
}

float equalizing_block::disturbance(const frame_tags& tags) const
{
    return noise_variance(tags) + tags.number(keys().error_variance, 0);
}

void equalizing_block::tag_quality(frame_tags& tags, const equalizer& kernel) const
{
    tags.set(keys().snr_db,
             decibels(kernel.channel_power() / std::max(noise_variance(tags), 1e-12f)));
    tags.set(keys().sinr_db, decibels(kernel.sinr()));
    tags.set(keys().symbol_variance, kernel.variances);
}

equalizer_block::equalizer_block(const std::vector<grid_layout>& layouts,
                                 bool zero_forcing, float noise_variance)
    : equalizing_block("equalizer", grid_port(layouts), {grid_port(layouts)},
                       noise_variance)
{
    for (const grid_layout& layout : layouts)
        d_kernels.emplace_back(layout, zero_forcing);
}

bool equalizer_block::process(frame_tags& tags)
{
    equalizer& kernel = d_kernels[length_class()];
    kernel.load(in(0), in(1), disturbance(tags),
                tags.values(keys().interference, kernel.layout.cells()));
    kernel.equalize(disturbance(tags));
    for (const int pilot :
         kernel.layout.pilot_cells) // a frame of another length had data there
        out(0)[pilot] = 0;
    put(kernel.cells.data(), kernel.layout.data_cells, out(0));
    tag_quality(tags, kernel);
    return true;
}

iterative_block::iterative_block(kernels detectors, int bits_per_symbol, int iterations,
                                 float noise_variance)
    : equalizing_block(
          "iterative_equalizer", grid_port(detectors),
          {port_shape::of(detectors,
                          [](const auto& d) { return d->symbols().values.size(); }),
           grid_port(detectors)},
          noise_variance),
      d_kernels(std::move(detectors)), d_points(bits_per_symbol), d_iterations(iterations)
{
}

bool iterative_block::process(frame_tags& tags)
{
    symbol_detector& kernel = *d_kernels[length_class()];
    std::copy_n(in(1), kernel.one_tap().layout.cells(), out(1));
    kernel.start(in(0), out(1), disturbance(tags),
                 tags.values(keys().interference, kernel.one_tap().layout.cells()));
    kernel.iterate(d_points, d_iterations);
    const std::vector<sample>& symbols = kernel.symbols().values;
    std::copy(symbols.begin(), symbols.end(), out(0));
    tag_quality(tags, kernel.one_tap());
    return true;
}

} // namespace gr::gabor
