// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "antenna_combiner.h"
#include "equalizer.h"
#include "kernels/coding/constellation.h"
#include "kernels/estimation/channel_refit.h"
#include "kernels/interference/interference_search.h"
#include "leakage_canceller.h"

#include <optional>

namespace gr::gabor
{

/// From a received grid and its channel to data symbols, in one pass or in several.
///
/// Each further pass is a round of expectation propagation: what the slicer or the
/// decoder adds to our knowledge of the symbols goes back through the precoder, takes
/// out the leakage between cells, improves the channel estimate, and is cancelled in the
/// equalizer. See docs/method.md.
class symbol_detector
{
public:
    /// Without `refit` the channel is taken as exact.
    symbol_detector(grid_layout layout, stage::sptr precoder,
                    stage::sptr inverse_precoder,
                    std::shared_ptr<leakage_canceller> canceller,
                    std::shared_ptr<channel_refit> refit, size_t antennas = 1);

    /// The first pass. `grid` and `channel` must stay valid until the last pass, which
    /// leaves its own estimate in `channel`.
    /// Several antennas lie one after another.
    void start(const sample* grid, sample* channel, const disturbance& noise);

    /// One more pass, given the posterior of each symbol after the previous one.
    void refine(const soft_symbols& posterior);

    /// Further passes with the slicer alone. Keeps the pass, the first included, whose
    /// symbols lie closest to the constellation.
    void iterate(const constellation& points, int passes);

    const soft_symbols& symbols() const { return d_symbols; }
    size_t antennas() const { return d_combiner ? d_combiner->antennas() : 1; }
    /// In the grids of all antennas.
    size_t cells() const { return antennas() * d_guessed_grid.size(); }
    float noise_variance() const { return d_noise_variance; }
    const equalizer& one_tap() const { return d_equalizer; }

private:
    void extract_news(const soft_symbols& posterior);
    void undo_precoder();
    const sample* clean_and_refit();
    void search_residual(const sample* grid);
    const float* interference() const
    {
        return d_interference.empty() ? nullptr : d_interference.data();
    }

    equalizer d_equalizer;
    stage::sptr d_precoder, d_inverse_precoder;
    std::shared_ptr<leakage_canceller> d_canceller;
    std::shared_ptr<channel_refit> d_refit;

    std::optional<antenna_combiner> d_combiner; ///< with several antennas
    sample* d_antenna_channels = nullptr;
    const sample* d_grid = nullptr;
    sample* d_channel = nullptr;
    float d_noise_variance = 0;
    soft_symbols d_symbols, d_posterior, d_best;
    volk::vector<sample> d_news, d_guess, d_guessed_grid;
    std::vector<float> d_doubt, d_cell_doubt; ///< for each run, and for each cell
    interference_search d_search;
    std::vector<float> d_misfits;
    std::vector<float> d_given, d_interference; ///< at the start, and now; empty if none
};

} // namespace gr::gabor
