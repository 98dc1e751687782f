// SPDX-License-Identifier: GPL-3.0-or-later
#include "equalizer_blocks.h"
#include "kernels/equalization/turbo_loop.h"

namespace gr::gabor
{

namespace
{

std::vector<grid_shape> shapes_for(const std::vector<grid_layout>& layouts,
                                   size_t antennas)
{
    std::vector<grid_shape> shapes;
    shapes.reserve(layouts.size());
    for (const grid_layout& layout : layouts)
        shapes.push_back(layout.shape(antennas));
    return shapes;
}

} // namespace

equalizer_block::equalizer_block(const std::vector<grid_layout>& layouts,
                                 bool zero_forcing, float noise_variance,
                                 const tuning& tuned, size_t antennas)
    : equalizing_block("equalizer", shapes_for(layouts, antennas),
                       {grid_port(shapes_for(layouts, 1))}, noise_variance),
      d_zero_forcing(zero_forcing)
{
    for (const grid_layout& layout : layouts) {
        d_kernels.emplace_back(layout);
        if (antennas > 1)
            d_combiners.emplace_back(layout.shape(antennas), tuned);
    }
}

bool equalizer_block::process(frame_tags& tags)
{
    equalizer& kernel = d_kernels[length_class()];
    input frame = read_input(tags);
    if (!d_combiners.empty()) {
        antenna_combiner& combiner = d_combiners[length_class()];
        combiner.combine(frame.grids, frame.channels, frame.noise);
        frame = {combiner.grid, combiner.channel, {combiner.noise_variance}};
    }
    kernel.load(frame.grids, frame.channels, frame.noise);
    kernel.equalize(frame.noise.variance, d_zero_forcing ? equalizer::rule::zero_forcing
                                                         : equalizer::rule::mmse);
    for (const int pilot :
         kernel.layout.pilot_cells) // a frame of another length had data there
        out(0)[pilot] = 0;
    kernel.data_cells.put(kernel.cells.data(), out(0));
    tag_quality(tags, kernel, frame.noise.variance);
    return true;
}

iterative_block::iterative_block(const detectors& kernels, int bits_per_symbol,
                                 int iterations, float noise_variance)
    : equalizing_block("iterative_equalizer", shapes_of(kernels), outputs(kernels),
                       noise_variance),
      d_kernels(kernels), d_iterations(iterations)
{
    set_bits_per_symbol(bits_per_symbol);
}

std::vector<port_shape> iterative_block::outputs(const detectors& kernels)
{
    std::vector ports(1 + kernels.at(0)->shape().antennas, grid_port(shapes_of(kernels)));
    ports[0] = port_shape::of(
        kernels, [](const auto& kernel) { return kernel->symbols().values.size(); });
    return ports;
}

void iterative_block::set_kernels(const detectors& kernels)
{
    check_shapes(kernels);
    d_kernels.set(kernels);
}

bool iterative_block::process(frame_tags& tags)
{
    const auto kernel = d_kernels.get()[length_class()];
    const input frame = read_input(tags);
    kernel->start(frame.grids, frame.channels, frame.noise);
    const soft_symbols symbols =
        detect_uncoded(*kernel, constellation(d_bits_per_symbol), d_iterations);
    std::copy(symbols.values.begin(), symbols.values.end(), out(0));
    write_grids(frame.channels, 1);
    tag_quality(tags, kernel->one_tap(), kernel->noise().variance);
    return true;
}

} // namespace gr::gabor
