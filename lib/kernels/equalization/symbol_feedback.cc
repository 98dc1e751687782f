// SPDX-License-Identifier: GPL-3.0-or-later
#include "symbol_feedback.h"

#include "kernels/base/simd.h"

namespace gr::gabor
{

symbol_feedback::symbol_feedback(grid_layout layout, stage::sptr precoder)
    : prior(layout), d_layout(std::move(layout)), d_data_cells(d_layout.data_cells),
      d_precoder(std::move(precoder)), d_extrinsic(d_precoder->input_size),
      d_precoded(d_precoder->output_size)
{
    require(!d_precoded.empty() && d_precoded.size() == d_layout.data_cells.size() &&
                d_extrinsic.size() % (d_precoded.size() / d_layout.spread) == 0,
            "the precoder does not fit the layout");
}

/// Divides the equalizer's own output out of the posterior, as Gaussians with one
/// variance for a run of symbols. Fed its own output, the equalizer would only grow surer
/// of its errors. Writes the extrinsic means, and returns their variance.
float symbol_feedback::divide_out(const soft_symbols& equalized,
                                  const soft_symbols& posterior, size_t first,
                                  size_t count)
{
    const float* variances = &posterior.variances[first];
    float total = 0;
#pragma omp simd reduction(+ : total)
    for (size_t i = 0; i < count; ++i)
        total += variances[i];
    const float before = equalized.variances[first], after = total / float(count);
    // The limit keeps the extrinsic variance at or below a symbol's whole energy.
    const float ratio = std::min(after / before, 1 / (1 + before));
    const float scale = 1 / (1 - std::min(ratio, 0.99f));

    const float *mean = simd::floats(&posterior.values[first]),
                *seen = simd::floats(&equalized.values[first]);
    float* extrinsic = simd::floats(&d_extrinsic[first]);
    for (size_t i = 0; i < 2 * count; ++i)
        extrinsic[i] = scale * (mean[i] - ratio * seen[i]);
    return scale * ratio * before;
}

void symbol_feedback::update(const soft_symbols& equalized, const soft_symbols& posterior)
{
    const size_t runs = d_precoded.size() / d_layout.spread,
                 count = d_extrinsic.size() / runs;
    simd::run([&, spread = d_layout.spread, cells = d_layout.data_cells.data()] {
        for (size_t run = 0; run < runs; ++run) {
            float variance = posterior.variances[run];
            if (count ==
                1) // symbols that are not mixed have no echo of themselves to remove
                d_extrinsic[run] = posterior.values[run];
            else
                variance = d_layout.data_share *
                           divide_out(equalized, posterior, run * count, count);
            for (size_t i = run * spread; i < (run + 1) * spread; ++i)
                prior.variance[cells[i]] = variance;
        }
    });
    d_precoder->process(d_extrinsic.data(), d_precoded.data());
    d_data_cells.put(d_precoded.data(), prior.mean.data());
}

} // namespace gr::gabor
