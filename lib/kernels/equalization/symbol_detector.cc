// SPDX-License-Identifier: GPL-3.0-or-later
#include "symbol_detector.h"

#include "kernels/base/simd.h"

namespace gr::gabor
{

namespace
{
constexpr float least_noise = 1e-12f;
}

symbol_detector::symbol_detector(grid_layout layout, stage::sptr precoder,
                                 stage::sptr inverse_precoder,
                                 std::shared_ptr<leakage_canceller> canceller,
                                 channel_refit::sptr refit, const tuning& tuned,
                                 size_t antennas)
    : posterior(precoder->input_size), feedback(layout, precoder), d_equalizer(layout),
      d_inverse_precoder(std::move(inverse_precoder)), d_canceller(std::move(canceller)),
      d_refit(std::move(refit)), d_residual(layout, tuned),
      d_symbols(precoder->input_size)
{
    if (checked_antennas(antennas) > 1)
        d_combiner.emplace(layout.shape(antennas), tuned);
    require(d_symbols.values.size() >= simd::lanes,
            "a frame needs at least eight data symbols");
    require(d_canceller->cells() == layout.cells(), "the canceller has another grid");
    require(d_inverse_precoder->input_size == precoder->output_size &&
                d_inverse_precoder->output_size == precoder->input_size,
            "the inverse precoder does not fit the precoder");
}

void symbol_detector::load(grid_view<const sample> grids, grid_view<sample> channels,
                           const disturbance& given)
{
    disturbance own = given;
    if (d_combiner) {
        d_combiner->combine(grids, channels, given);
        d_antenna_channels = channels;
        grids = d_combiner->grid;
        channels = d_combiner->channel;
        own = {d_combiner->noise_variance};
    }
    d_received = d_cleaned = grids;
    d_channel = channels;
    d_noise_variance = std::max(own.variance, least_noise);
    d_error_variance = 0;
    d_residual.reset(own.interference);
    d_equalizer.load(d_cleaned, d_channel, noise());
}

void symbol_detector::refit(const soft_grid& prior)
{
    if (d_combiner) { // it does the same for each branch
        d_combiner->refit(prior, *d_canceller, d_refit.get(), d_antenna_channels);
        d_noise_variance = std::max(d_combiner->noise_variance, least_noise);
    } else {
        d_cleaned =
            d_canceller->cancel(d_received, prior.mean, d_channel, d_noise_variance);
        if (d_refit)
            d_error_variance =
                d_refit->refit(d_cleaned, prior,
                               {d_noise_variance, d_residual.interference()}, d_channel);
    }
    d_residual.search(d_cleaned, d_channel, prior, d_noise_variance,
                      d_equalizer.channel_power());
    d_equalizer.load(d_cleaned, d_channel, noise());
    d_equalizer.set_prior(prior);
    d_noise_variance = std::max(d_equalizer.improve_noise(d_noise_variance), least_noise);
}

void symbol_detector::equalize()
{
    d_equalizer.equalize(noise().variance);
    d_inverse_precoder->process(d_equalizer.cells.data(), d_symbols.values.data());
    d_symbols.set_variances(d_equalizer.variances.data(), d_equalizer.variances.size());
}

} // namespace gr::gabor
