// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_receiver.h"

#include "kernels/base/algebra.h"

namespace gr::gabor
{
std::vector<float> antenna_snr_db(const sample* channels, size_t cells,
                                  const std::vector<float>& noise)
{
    std::vector<float> ratios(noise.size());
    for (size_t a = 0; a < noise.size(); ++a)
        ratios[a] = decibels(energy(channels + a * cells, cells) / float(cells) /
                             std::max(noise[a], 1e-12f));
    return ratios;
}

frame_receiver::frame_receiver(stage::sptr demodulator, estimator::sptr channel_estimator,
                               std::shared_ptr<symbol_detector> source,
                               frame_decoder decoder)
    : d_demodulator(std::move(demodulator)), d_estimator(std::move(channel_estimator)),
      d_detector(std::move(source)), d_decoder(std::move(decoder)),
      d_grid(d_demodulator->output_size), d_channel(d_grid.size())
{
    require(d_estimator->cells == d_grid.size() && d_detector->cells() == d_grid.size(),
            "the receiver's parts have different grids");
}

frame_status frame_receiver::first_pass()
{
    d_detector->start(
        d_grid.data(), d_channel.data(),
        {d_report.noise_variance + d_report.error_variance,
         d_report.interference.empty() ? nullptr : d_report.interference.data(),
         d_report.covariance.empty() ? nullptr : d_report.covariance.data()});
    return d_decoder.decode(d_detector->symbols()).status;
}

const decoded_frame& frame_receiver::receive(const sample* frame,
                                             const frame_hints& hints,
                                             const pass_allowance& may_have)
{
    constexpr int guesses_per_pass = 4; // a guess ends at the header, so it costs little

    d_demodulator->process(frame, d_grid.data());
    d_report =
        d_estimator->estimate_with(hints, d_grid.data(), unknown, d_channel.data());
    const auto guess_again = [this] {
        return d_estimator->guess_again(d_channel.data(), d_report);
    };
    frame_status status = first_pass();
    if (status < frame_status::fragment && d_report.provisional && guess_again())
        status = first_pass();
    int guesses = 0;
    for (; status == frame_status::header_error &&
           may_have(guesses / guesses_per_pass + 1) && guess_again();
         ++guesses)
        status = first_pass();

    const int spent = (guesses + guesses_per_pass - 1) / guesses_per_pass;
    return d_decoder.iterate(*d_detector, spent, may_have);
}

link_quality frame_receiver::quality() const
{
    const auto& one_tap = d_detector->one_tap();
    const float noise = d_detector->antennas() > 1 ? d_detector->noise_variance()
                                                   : d_report.noise_variance;
    return {decibels(one_tap.channel_power() / std::max(noise, 1e-12f)),
            decibels(one_tap.sinr()),
            antenna_snr_db(d_channel.data(), layout().cells(), d_report.antenna_noise)};
}

} // namespace gr::gabor
