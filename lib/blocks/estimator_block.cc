// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimator_block.h"

#include "kernels/base/require.h"

namespace gr::gabor
{

void tag_report(frame_tags& tags, const channel_report& report)
{
    tags.set(keys().noise_variance, report.noise_variance);
    tags.set(keys().error_variance, report.error_variance);
    tags.set(keys().delay_spread_s, report.delay_spread_s);
    tags.set(keys().doppler_spread_hz, report.doppler_spread_hz);
}

estimator_block::estimator_block(estimator::sptr kernel, size_t subcarriers,
                                 float noise_variance)
    : frame_block("channel_estimator", {{kernel->cells, subcarriers}},
                  {{kernel->cells, subcarriers}}),
      d_kernel(std::move(kernel)), d_noise_variance(noise_variance)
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
    tag_report(tags,
               std::atomic_load(&d_kernel)->estimate(in(0), d_noise_variance, out(0)));
    return true;
}

} // namespace gr::gabor
