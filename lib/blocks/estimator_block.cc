// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimator_block.h"

#include "kernels/base/require.h"

namespace gr::gabor
{

namespace
{

std::vector<port_shape> grid_ports(const estimator_block::kernels& kernels,
                                   size_t subcarriers, size_t antennas)
{
    const auto cells = [antennas](const estimator::sptr& kernel) {
        return kernel->cells / antennas;
    };
    return {checked_antennas(antennas), port_shape::of(kernels, cells, subcarriers)};
}

} // namespace

estimator_block::estimator_block(const kernels& chosen, size_t subcarriers,
                                 float noise_variance, size_t antennas)
    : frame_block("channel_estimator", grid_ports(chosen, subcarriers, antennas),
                  grid_ports(chosen, subcarriers, antennas)),
      d_subcarriers(subcarriers), d_antennas(antennas), d_grids(chosen[0]->cells),
      d_channels(d_grids), d_kernels(chosen), d_noise_variance(noise_variance)
{
}

void estimator_block::set_kernels(const kernels& chosen)
{
    require(grid_ports(chosen, d_subcarriers, d_antennas)[0].sizes ==
                grid_ports(d_kernels.get(), d_subcarriers, d_antennas)[0].sizes,
            "the new estimator has another grid");
    d_kernels.set(chosen);
}

bool estimator_block::process(frame_tags& tags)
{
    const estimator::sptr kernel = d_kernels.get()[length_class()];
    const grid_shape shape{d_antennas, kernel->cells / d_antennas / d_subcarriers,
                           d_subcarriers};
    const grid_view grids(d_grids.data(), shape), channels(d_channels.data(), shape);
    read_grids(0, grids);
    channel_report report;
    kernel->begin_frame(
        {grids, d_noise_variance, tags.hints(shape.size(), d_subcarriers)});
    kernel->try_fit(fit_kind::full, 0, channels, report);
    write_grids(channels, 0);
    if (d_antennas > 1) {
        tags.set(keys().antenna_noise, report.antenna_noise);
        tags.set(keys().noise_covariance,
                 pmt::init_c32vector(report.covariance.size(), report.covariance));
    }
    tags.set(metadata().add(report));
    tags.set(keys().interference, report.interference);
    return true;
}

} // namespace gr::gabor
