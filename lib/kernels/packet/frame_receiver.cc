// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_receiver.h"

#include "kernels/base/algebra.h"

namespace gr::gabor
{
frame_receiver::frame_receiver(stage::sptr demodulator, estimator::sptr channel_estimator,
                               std::shared_ptr<symbol_detector> source)
    : d_demodulator(std::move(demodulator)), d_estimator(std::move(channel_estimator)),
      d_detector(std::move(source)), d_decoder(d_detector->symbols().values.size()),
      d_grid(d_demodulator->output_size), d_channel(d_grid.size())
{
    require(d_estimator->cells == d_grid.size() && layout().cells() == d_grid.size(),
            "the receiver's parts have different grids");
}

const decoded_frame& frame_receiver::receive(const sample* frame, int most_passes)
{
    d_demodulator->process(frame, d_grid.data());
    d_report = d_estimator->estimate(d_grid.data(), unknown, d_channel.data());
    d_detector->start(d_grid.data(), d_channel.data(),
                      d_report.noise_variance + d_report.error_variance);

    return d_decoder.decode(*d_detector, most_passes);
}

link_quality frame_receiver::quality() const
{
    const auto& one_tap = d_detector->one_tap();
    return {decibels(one_tap.channel_power() / std::max(d_report.noise_variance, 1e-12f)),
            decibels(one_tap.sinr())};
}

} // namespace gr::gabor
