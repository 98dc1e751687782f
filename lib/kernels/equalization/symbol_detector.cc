// SPDX-License-Identifier: GPL-3.0-or-later
#include "symbol_detector.h"

#include "kernels/base/algebra.h"
#include "kernels/base/simd.h"

namespace gr::gabor
{

symbol_detector::symbol_detector(grid_layout layout, stage::sptr precoder,
                                 stage::sptr inverse_precoder,
                                 std::shared_ptr<leakage_canceller> canceller,
                                 std::shared_ptr<channel_refit> refit,
                                 size_t antenna_count)
    : d_equalizer(std::move(layout), false), d_precoder(std::move(precoder)),
      d_inverse_precoder(std::move(inverse_precoder)), d_canceller(std::move(canceller)),
      d_refit(std::move(refit)), d_symbols(d_precoder->input_size),
      d_posterior(d_symbols), d_best(d_symbols), d_news(d_precoder->input_size),
      d_guess(d_equalizer.cells.size()), d_guessed_grid(d_equalizer.layout.cells()),
      d_doubt(d_equalizer.variances.size()), d_cell_doubt(d_guessed_grid.size(), 1),
      d_search(d_equalizer.layout.subcarriers, d_equalizer.layout.steps)
{
    if (checked_antennas(antenna_count) > 1)
        d_combiner.emplace(antenna_count, d_guessed_grid.size());
    require(d_news.size() >= simd::lanes, "a frame needs at least eight data symbols");
    require(d_canceller->cells() == d_guessed_grid.size(),
            "the canceller has another grid");
    selection(d_equalizer.layout.pilot_cells)
        .put(d_equalizer.layout.pilots.data(), d_guessed_grid.data());
    for (const int pilot : d_equalizer.layout.pilot_cells)
        d_cell_doubt[pilot] = 0; // other users' cells stay unknown
    require(d_precoder->output_size == d_guess.size() &&
                d_inverse_precoder->input_size == d_guess.size() &&
                d_inverse_precoder->output_size == d_news.size() &&
                d_news.size() % d_doubt.size() == 0,
            "the precoder does not fit the layout");
}

void symbol_detector::start(const sample* grid, sample* channel, const disturbance& noise)
{
    const float* given = noise.interference;
    float noise_variance = noise.variance;
    if (d_combiner) {
        d_combiner->combine(grid, d_antenna_channels = channel, noise);
        grid = d_combiner->grid.data();
        channel = d_combiner->channel.data();
        noise_variance = d_combiner->noise_variance;
        given = nullptr;
    }
    d_grid = grid;
    d_channel = channel;
    d_given.assign(given, given ? given + d_guessed_grid.size() : given);
    d_interference = d_given;
    d_noise_variance = std::max(noise_variance, 1e-12f);
    d_equalizer.load(grid, channel, d_noise_variance, given);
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
    const size_t spread = d_news.size() / d_doubt.size();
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
            d_doubt[run] = d_equalizer.layout.data_share * before * shrunk /
                           (1 - std::min(shrunk, 0.99f));

            const float scale = 1 / (1 - std::min(shrunk, 0.99f));
            const float* mean = simd::floats(&posterior.values[first]);
            const float* seen = simd::floats(&d_symbols.values[first]);
            float* news = simd::floats(&d_news[first]);
            for (size_t i = 0; i < 2 * spread; ++i)
                news[i] = scale * (mean[i] - shrunk * seen[i]);
        }
    });
}

/// With the data taken out, interference shows that was too weak to stand out from them.
void symbol_detector::search_residual(const sample* grid)
{
    // Where the noise is this strong, the data hid little that the pilots would not show.
    constexpr float strong_noise = 0.1f;
    if (d_interference.empty() &&
        d_noise_variance > strong_noise * d_equalizer.channel_power()) {
        d_equalizer.layout.measure_misfits(grid, d_channel, d_misfits);
        if (!is_uneven(d_misfits))
            return;
    }
    simd::run([&, channel = d_channel, noise = d_noise_variance] {
        float *power = d_search.power.data(), *expected = d_search.expected.data();
        const sample* guess = d_guessed_grid.data();
        const float* doubt = d_cell_doubt.data();
#pragma GCC ivdep
        for (size_t c = 0, cells = d_cell_doubt.size(); c < cells; ++c) {
            power[c] = std::norm(grid[c] - channel[c] * guess[c]);
            expected[c] = noise + std::norm(channel[c]) * doubt[c];
        }
    });
    d_interference = d_given;
    if (!d_search.search())
        return;
    d_interference.resize(d_search.excess.size());
    for (size_t c = 0; c < d_interference.size(); ++c)
        d_interference[c] = std::max(d_interference[c], d_search.excess[c]);
}

/// Returns the grid without its leakage.
const sample* symbol_detector::clean_and_refit()
{
    const sample* sent = d_guessed_grid.data();
    if (d_combiner) {
        d_combiner->refine(sent, d_cell_doubt.data(), *d_canceller, d_refit.get(),
                           d_antenna_channels);
        d_noise_variance = std::max(d_combiner->noise_variance, 1e-12f);
        return d_grid;
    }
    const sample* grid = d_canceller->cancel(d_grid, sent, d_channel, d_noise_variance);
    if (d_refit)
        d_refit->refit(grid, sent, d_cell_doubt.data(), d_noise_variance, interference(),
                       d_channel);
    return grid;
}

void symbol_detector::refine(const soft_symbols& posterior)
{
    const grid_layout& layout = d_equalizer.layout;
    extract_news(posterior);
    d_precoder->process(d_news.data(), d_guess.data());
    d_equalizer.data_cells.put(d_guess.data(), d_guessed_grid.data());
    for (size_t run = 0, i = 0; run < d_doubt.size(); ++run)
        for (const size_t end = i + layout.spread; i < end; ++i)
            d_cell_doubt[layout.data_cells[i]] = d_doubt[run];
    const sample* grid = clean_and_refit();
    search_residual(grid);
    d_equalizer.load(grid, d_channel, d_noise_variance, interference());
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
