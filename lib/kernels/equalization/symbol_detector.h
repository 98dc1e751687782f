// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "antenna_combiner.h"
#include "equalizer.h"
#include "residual_search.h"
#include "symbol_feedback.h"

namespace gr::gabor
{

/// From received grids and their channels to soft data symbols: the half of the turbo
/// loop that knows the channel. See docs/method.md.
class symbol_detector
{
public:
    /// Without `refit` the channel is taken as exact.
    symbol_detector(grid_layout layout, stage::sptr precoder,
                    stage::sptr inverse_precoder,
                    std::shared_ptr<leakage_canceller> canceller,
                    channel_refit::sptr refit, const tuning& tuned, size_t antennas = 1);

    /// The first pass. `grids` and `channels` must last until the last one, which leaves
    /// its own estimate in `channels`.
    void start(grid_view<const sample> grids, grid_view<sample> channels,
               const disturbance& noise)
    {
        load(grids, channels, noise);
        equalize();
    }

    /// One more pass, once `posterior` has been filled in for the symbols of the previous
    /// one.
    void refine()
    {
        feedback.update(d_symbols, posterior);
        refit(feedback.prior);
        equalize();
    }

    // The steps of those two, which the array interface also offers one by one.

    /// A new frame begins. Several antennas are combined.
    void load(grid_view<const sample> grids, grid_view<sample> channels,
              const disturbance& noise);
    /// Cancels self-interference, estimates channel, interference and noise again, and
    /// gives the equalizer the prior.
    void refit(const soft_grid& prior);
    void set_prior(const soft_grid& prior) { d_equalizer.set_prior(prior); }
    void equalize();

    const soft_symbols& symbols() const { return d_symbols; }
    grid_shape shape() const
    {
        return one_tap().layout.shape(d_combiner ? d_combiner->antennas() : 1);
    }
    const equalizer& one_tap() const { return d_equalizer; }

    /// What the equalizer is given: one grid without self-interference, and its noise.
    grid_view<const sample> grid() const { return d_cleaned; }
    disturbance noise() const
    {
        return {d_noise_variance + d_error_variance, d_residual.interference()};
    }
    /// Empty for one antenna.
    const std::optional<antenna_combiner>& combiner() const { return d_combiner; }

    soft_symbols posterior;
    symbol_feedback feedback;

private:
    equalizer d_equalizer;
    stage::sptr d_inverse_precoder;
    std::shared_ptr<leakage_canceller> d_canceller;
    channel_refit::sptr d_refit;
    std::optional<antenna_combiner> d_combiner;
    residual_search d_residual;

    grid_view<const sample> d_received, d_cleaned;
    grid_view<sample> d_channel;          ///< the caller's, or the combiner's
    grid_view<sample> d_antenna_channels; ///< then the caller's
    float d_noise_variance = 0, d_error_variance = 0;
    soft_symbols d_symbols;
};

} // namespace gr::gabor
