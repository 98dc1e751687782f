// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimator_block.h"

#include "kernels/base/require.h"

namespace gr::gabor
{

estimator_block::estimator_block(const kernels& chosen, size_t subcarriers,
                                 float noise_variance)
    : frame_block("channel_estimator",
                  {port_shape::of(chosen, &estimator::cells, subcarriers)},
                  {port_shape::of(chosen, &estimator::cells, subcarriers)}),
      d_subcarriers(subcarriers), d_kernels(chosen), d_noise_variance(noise_variance)
{
}

void estimator_block::set_kernels(const kernels& chosen)
{
    for (size_t k = 0; k < d_kernels.size(); ++k) {
        require(chosen.at(k)->cells == std::atomic_load(&d_kernels[k])->cells,
                "the new estimator has another grid");
        std::atomic_store(&d_kernels[k], chosen[k]);
    }
}

bool estimator_block::process(frame_tags& tags)
{
    const estimator::sptr kernel = std::atomic_load(&d_kernels[length_class()]);
    const channel_report report = kernel->estimate_with(
        tags.hints(kernel->cells, d_subcarriers), in(0), d_noise_variance, out(0));
    tags.set(metadata().add(report));
    tags.set(keys().interference, report.interference);
    return true;
}

} // namespace gr::gabor
