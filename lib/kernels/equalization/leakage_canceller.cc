// SPDX-License-Identifier: GPL-3.0-or-later
#include "leakage_canceller.h"

#include "kernels/base/algebra.h"
#include "kernels/base/require.h"
#include "kernels/base/simd.h"

#include <numeric>

namespace gr::gabor
{
namespace
{

std::vector<float> tilted(std::vector<float> pulse, int step)
{
    for (size_t i = 0; i < pulse.size(); ++i)
        pulse[i] *= (float(i) - float(pulse.size() / 2)) / step;
    return pulse;
}

std::vector<float> differentiated(const std::vector<float>& pulse, int fft_size)
{
    std::vector<float> slope(pulse.size());
    for (size_t i = 1; i + 1 < pulse.size(); ++i)
        slope[i] = (pulse[i + 1] - pulse[i - 1]) / 2 * float(fft_size / two_pi);
    return slope;
}

/// out = factor * sent * the channel's slope between the cells `before` and `after`.
void weigh_by_slope(const sample* sent, const sample* before, const sample* after,
                    sample factor, sample* out, size_t count)
{
    for (size_t i = 0; i < count; ++i)
        out[i] = factor * sent[i] * (after[i] - before[i]);
}

} // namespace

leakage_canceller::leakage_canceller(const lattice& grid,
                                     const std::vector<float>& transmit_pulse,
                                     const std::vector<float>& receive_pulse,
                                     const tuning& tuned)
    : d_param{tuned.of("leakage_canceller")}, d_grid(grid),
      d_tilt(make_term(tilted(transmit_pulse, grid.step))),
      d_move(make_term(differentiated(transmit_pulse, grid.fft_size))),
      d_demodulator(make_demodulator(grid, receive_pulse)),
      d_cleaned({1, size_t(grid.steps), size_t(grid.subcarriers)})
{
    require(d_demodulator->input_size == d_tilt.samples.size() && grid.subcarriers > 2,
            "the pulses differ in length, or the grid is too narrow");
}

leakage_canceller::term
leakage_canceller::make_term(const std::vector<float>& pulse) const
{
    return {make_modulator(d_grid, pulse),
            std::inner_product(pulse.begin(), pulse.end(), pulse.begin(), 0.0f),
            volk::vector<sample>(d_grid.cells()),
            volk::vector<sample>(d_grid.frame_samples(pulse.size()))};
}

grid_view<const sample> leakage_canceller::cancel(grid_view<const sample> received,
                                                  grid_view<const sample> sent,
                                                  grid_view<const sample> channel,
                                                  float noise_variance)
{
    const size_t width = d_grid.subcarriers, count = cells();
    simd::run([&] {
        const sample minus_j(0, -1);
        for (size_t row = 0; row < count; row += width) {
            const size_t earlier = row ? row - width : row;
            const size_t later = row + width < count ? row + width : row;
            const sample *x = &sent[row], *h = &channel[row];
            weigh_by_slope(x, &channel[earlier], &channel[later],
                           later - earlier > width ? 0.5f : 1.0f, &d_tilt.cells[row],
                           width);
            sample* out = &d_move.cells[row];
            weigh_by_slope(x, h, h + 1, minus_j, out, 1);
            weigh_by_slope(x + 1, h, h + 2, minus_j / 2.0f, out + 1, width - 2);
            weigh_by_slope(x + width - 1, h + width - 2, h + width - 1, minus_j,
                           out + width - 1, 1);
        }
    });
    float distortion = 0;
    for (const term* part : {&d_tilt, &d_move})
        distortion += part->pulse_energy * energy(part->cells.data(), count) / count;
    if (!(distortion > d_param.negligible * noise_variance))
        return received;

    for (term* part : {&d_tilt, &d_move})
        part->modulator->process(part->cells.data(), part->samples.data());
    std::transform(d_tilt.samples.begin(), d_tilt.samples.end(), d_move.samples.begin(),
                   d_tilt.samples.begin(), std::plus<>());
    d_demodulator->process(d_tilt.samples.data(), d_cleaned.data());
    std::transform(received.begin(), received.end(), d_cleaned.begin(), d_cleaned.begin(),
                   std::minus<>());
    return d_cleaned;
}

} // namespace gr::gabor
