// SPDX-License-Identifier: GPL-3.0-or-later
#include "symbol_detector.h"

#include "kernels/base/algebra.h"
#include "kernels/base/simd.h"

namespace gr::gabor
{

symbol_detector::symbol_detector(grid_layout layout, stage::sptr precoder,
                                 stage::sptr inverse_precoder,
                                 std::shared_ptr<leakage_canceller> canceller,
                                 std::shared_ptr<channel_refit> refit)
    : d_equalizer(std::move(layout), false), d_precoder(std::move(precoder)),
      d_inverse_precoder(std::move(inverse_precoder)), d_canceller(std::move(canceller)),
      d_refit(std::move(refit)), d_symbols(d_equalizer.cells.size()),
      d_posterior(d_symbols), d_best(d_symbols), d_news(d_equalizer.cells.size()),
      d_guess(d_news.size()), d_guessed_grid(d_equalizer.layout.cells()),
      d_doubt(d_equalizer.variances.size())
{
    require(d_news.size() >= simd::lanes, "a frame needs at least eight data symbols");
    require(d_canceller->cells() == d_guessed_grid.size(),
            "the canceller has another grid");
    put(d_equalizer.layout.pilots.data(), d_equalizer.layout.pilot_cells,
        d_guessed_grid.data());
    for (const auto& transform : {d_precoder, d_inverse_precoder})
        require(transform->input_size == d_news.size() &&
                    transform->output_size == d_news.size(),
                "the precoder does not fit the layout");
}

void symbol_detector::start(const sample* grid, sample* channel, float noise_variance)
{
    d_grid = grid;
    d_channel = channel;
    d_equalizer.load_grid(grid);
    d_equalizer.load_channel(channel);
    d_noise_variance = std::max(noise_variance, 1e-12f);
    d_equalizer.equalize(d_noise_variance);
    undo_precoder();
}

void symbol_detector::undo_precoder()
{
    d_inverse_precoder->process(d_equalizer.cells.data(), d_symbols.values.data());
    d_symbols.set_variances(d_equalizer.variances.data(), d_equalizer.variances.size());
}

/// Divides the equalizer's own output out of the posterior, as Gaussians. Fed its own
/// output, the equalizer would only grow surer of its errors.
void symbol_detector::extract_news(const soft_symbols& posterior)
{
    const size_t spread = d_equalizer.layout.spread;
    if (spread == 1) { // nothing is mixed, so there is nothing to cancel
        std::copy(posterior.values.begin(), posterior.values.end(), d_news.begin());
        d_doubt = posterior.variances;
        return;
    }
    simd::run([&] {
        for (size_t run = 0; run < d_doubt.size(); ++run) {
            const size_t first = run * spread;
            const float* variances = &posterior.variances[first];
            float after = 0;
#pragma omp simd reduction(+ : after)
            for (size_t i = 0; i < spread; ++i)
                after += variances[i];
            const float before = d_equalizer.variances[run];
            // The upper limit keeps the doubt at or below a symbol's whole energy.
            const float shrunk = std::min(after / spread / before, 1 / (1 + before));
            d_doubt[run] = before * shrunk / (1 - std::min(shrunk, 0.99f));

            const float scale = 1 / (1 - std::min(shrunk, 0.99f));
            const float* mean = simd::floats(&posterior.values[first]);
            const float* seen = simd::floats(&d_symbols.values[first]);
            float* news = simd::floats(&d_news[first]);
            for (size_t i = 0; i < 2 * spread; ++i)
                news[i] = scale * (mean[i] - shrunk * seen[i]);
        }
    });
}

void symbol_detector::refine(const soft_symbols& posterior)
{
    extract_news(posterior);
    d_precoder->process(d_news.data(), d_guess.data());
    put(d_guess.data(), d_equalizer.layout.data_cells, d_guessed_grid.data());
    const sample* grid =
        d_canceller->cancel(d_grid, d_guessed_grid.data(), d_channel, d_noise_variance);
    d_equalizer.load_grid(grid);
    if (d_refit) {
        d_refit->refit(grid, d_guessed_grid.data(), d_doubt.data(), d_noise_variance,
                       d_channel);
        d_equalizer.load_channel(d_channel);
    }
    d_noise_variance = std::max(
        d_equalizer.improve_noise(d_noise_variance, d_guess.data(), d_doubt.data()),
        1e-12f);
    d_equalizer.equalize(d_noise_variance, d_guess.data(), d_doubt.data());
    undo_precoder();
}

void symbol_detector::iterate(const constellation& points, int passes)
{
    if (passes <= 0)
        return;
    const auto error = [&] {
        return points.decision_error(d_symbols.values.data(), d_symbols.values.size());
    };
    d_best = d_symbols;
    float lowest = error();
    for (int pass = 0; pass < passes; ++pass) {
        points.posterior(d_symbols, nullptr, d_posterior);
        refine(d_posterior);
        if (const float now = error(); now < lowest) {
            lowest = now;
            d_best = d_symbols;
        }
    }
    std::swap(d_symbols, d_best);
}

} // namespace gr::gabor
