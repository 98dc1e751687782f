// SPDX-License-Identifier: GPL-3.0-or-later
#include "equalizer_blocks.h"

#include "kernels/base/algebra.h"

namespace gr::gabor
{
namespace
{

constexpr float untagged_noise = 0.01f; // 20 dB

port_shape grid_port(const grid_layout& layout)
{
    return {layout.cells(), layout.subcarriers};
}

} // namespace

equalizing_block::equalizing_block(const std::string& name, const grid_layout& layout,
                                   const std::vector<port_shape>& outputs,
                                   float noise_variance)
    : frame_block(name, {grid_port(layout), grid_port(layout)}, outputs),
      d_noise_variance(noise_variance)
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

equalizer_block::equalizer_block(const grid_layout& layout, bool zero_forcing,
                                 float noise_variance)
    : equalizing_block("equalizer", layout, {grid_port(layout)}, noise_variance),
      d_kernel(layout, zero_forcing)
{
}

bool equalizer_block::process(frame_tags& tags)
{
    d_kernel.load(in(0), in(1), disturbance(tags),
                  tags.values(keys().interference, d_kernel.layout.cells()));
    d_kernel.equalize(disturbance(tags));
    put(d_kernel.cells.data(), d_kernel.layout.data_cells, out(0));
    tag_quality(tags, d_kernel);
    return true;
}

iterative_block::iterative_block(std::shared_ptr<symbol_detector> kernel,
                                 int bits_per_symbol, int iterations,
                                 float noise_variance)
    : equalizing_block(
          "iterative_equalizer", kernel->one_tap().layout,
          {{kernel->symbols().values.size()}, grid_port(kernel->one_tap().layout)},
          noise_variance),
      d_kernel(std::move(kernel)), d_points(bits_per_symbol), d_iterations(iterations)
{
}

bool iterative_block::process(frame_tags& tags)
{
    std::copy_n(in(1), d_kernel->one_tap().layout.cells(), out(1));
    d_kernel->start(in(0), out(1), disturbance(tags),
                    tags.values(keys().interference, d_kernel->one_tap().layout.cells()));
    d_kernel->iterate(d_points, d_iterations);
    const std::vector<sample>& symbols = d_kernel->symbols().values;
    std::copy(symbols.begin(), symbols.end(), out(0));
    tag_quality(tags, d_kernel->one_tap());
    return true;
}

} // namespace gr::gabor
