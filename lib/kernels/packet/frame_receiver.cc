// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_receiver.h"

#include "kernels/base/algebra.h"

namespace gr::gabor
{
namespace
{
constexpr int saved_frames = 4; // this many bad frames in a row get all their passes
}

frame_receiver::frame_receiver(stage::sptr demodulator, estimator::sptr channel_estimator,
                               std::shared_ptr<symbol_detector> source, int iterations,
                               double budget)
    : d_demodulator(std::move(demodulator)), d_estimator(std::move(channel_estimator)),
      d_detector(std::move(source)), d_decoder(d_detector->symbols().values.size()),
      d_iterations(iterations), d_budget(budget),
      d_most_credit(double(saved_frames) * iterations), d_credit(d_most_credit),
      d_grid(d_demodulator->output_size), d_channel(d_grid.size())
{
    require(d_estimator->cells == d_grid.size() && layout().cells() == d_grid.size(),
            "the receiver's parts have different grids");
    require(iterations >= 0 && budget >= 0, "iterations and budget must not be negative");
}

frame_status frame_receiver::receive(const sample* frame)
{
    d_demodulator->process(frame, d_grid.data());
    d_report = d_estimator->estimate(d_grid.data(), unknown, d_channel.data());
    d_detector->start(d_grid.data(), d_channel.data(),
                      d_report.noise_variance + d_report.error_variance);

    d_credit = std::min(d_credit + d_budget, d_most_credit);
    const frame_status status =
        d_decoder.decode(*d_detector, std::min(d_iterations, int(d_credit)));
    d_credit -= d_decoder.passes();
    return status;
}

float frame_receiver::snr_db() const
{
    return decibels(d_detector->one_tap().channel_power() /
                    std::max(d_report.noise_variance, 1e-12f));
}

float frame_receiver::sinr_db() const { return decibels(d_detector->one_tap().sinr()); }

} // namespace gr::gabor
