// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimator_block.h"

#include "kernels/base/require.h"

namespace gr::gabor
{

estimator_block::estimator_block(estimator::sptr kernel, size_t subcarriers,
                                 float noise_variance)
    : frame_block("channel_estimator", {{kernel->cells, subcarriers}},
                  {{kernel->cells, subcarriers}}),
      d_subcarriers(subcarriers), d_kernel(std::move(kernel)),
      d_noise_variance(noise_variance)
{
}

void estimator_block::set_kernel(estimator::sptr kernel)
{
    require(kernel->cells == std::atomic_load(&d_kernel)->cells,
            "the new estimator has another grid");
    std::atomic_store(&d_kernel, std::move(kernel));
}

bool estimator_block::process(frame_tags& tags)
{
    const estimator::sptr kernel = std::atomic_load(&d_kernel);
    const channel_report report = kernel->estimate_with(
        tags.hints(kernel->cells, d_subcarriers), in(0), d_noise_variance, out(0));
    tags.set(metadata().add(report));
    tags.set(keys().interference, report.interference);
    return true;
}

} // namespace gr::gabor
