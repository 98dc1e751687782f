// SPDX-License-Identifier: GPL-3.0-or-later
#include "antenna_combiner.h"

#include "kernels/base/algebra.h"
#include "kernels/base/simd_parts.h"

namespace gr::gabor
{

namespace
{
constexpr float tiny = 1e-30f;

grid_shape one_antenna(grid_shape shape) { return {1, shape.steps, shape.subcarriers}; }
} // namespace

antenna_combiner::antenna_combiner(grid_shape shape, const tuning& tuned)
    : d_param{tuned.of("antenna_combiner")}, grid(one_antenna(shape)),
      channel(one_antenna(shape)), d_whitener(shape.antennas), d_grids(shape),
      d_channels(shape), d_residuals(shape), d_data_errors(shape),
      d_weights(one_antenna(shape)), d_no_interference(one_antenna(shape))
{
    require(shape.cells() >= simd::lanes, "a grid needs at least eight cells");
}

grid_view<const float> antenna_combiner::interference(size_t branch) const
{
    return d_interference.empty()
               ? d_no_interference
               : view_of(d_interference, d_grids.shape()).antenna(branch);
}

void antenna_combiner::design_whitener()
{
    d_whitener.design(d_covariance, d_param.min_coherence);
    d_interference = d_antenna_interference;
    d_whitener.propagate(d_interference);
}

void antenna_combiner::make_branches(grid_view<const sample> channels)
{
    subtract_safely(d_received.data(), 0, d_grids.data(), d_grids.size());
    subtract_safely(channels.data(), 0, d_channels.data(), d_channels.size());
    d_whitener.apply(d_grids);
    d_whitener.apply(d_channels);
}

/// MRC. With the weights w = noise / (a branch's variance in that cell), the channel is g
/// = sqrt(sum of w |h|^2), and the grid is the sum of w h* y, over g.
bool antenna_combiner::add_branches(grid_view<const sample> grids,
                                    grid_view<const sample> channels)
{
    const size_t cells = grid.size();
    per_antenna<const float*> hits{};
    float total = 0;
    for (size_t b = 0; b < antennas(); ++b) {
        hits[b] = interference(b).data();
        total += energy(channels.antenna(b).data(), cells) / d_whitener.variance(b);
    }
    const float noise = noise_variance = std::min(float(cells) / total, 1e9f);
    return simd::run([&, count = antennas(), out = grid.data(), root = channel.data()] {
        simd::vec power = {};
        for (size_t next = 0; next < cells; next += simd::lanes) {
            const size_t c = std::min(next, cells - simd::lanes);
            simd::vec real = {}, imag = {}, gain = simd::vec{} + tiny;
            for (size_t b = 0; b < count; ++b) {
                simd::parts<simd::vec> y{}, h{};
                simd::load_parts(simd::floats(&grids.antenna(b)[c]), y);
                simd::load_parts(simd::floats(&channels.antenna(b)[c]), h);
                const simd::vec weight =
                    noise / (d_whitener.variance(b) + simd::load_like_parts(hits[b] + c));
                const simd::vec i = h.real * weight, q = h.imag * weight;
                real += i * y.real + q * y.imag;
                imag += i * y.imag - q * y.real;
                gain += i * h.real + q * h.imag;
            }
            gain = simd::root(gain);
            real *= 1 / gain;
            imag *= 1 / gain;
            simd::store_parts(simd::floats(root + c), gain, 0 * gain);
            simd::store_parts(simd::floats(out + c), real, imag);
            power += real * real + imag * imag;
        }
        return std::isfinite(simd::sum(power) + noise);
    });
}

void antenna_combiner::combine(grid_view<const sample> grids,
                               grid_view<const sample> channels, const disturbance& noise)
{
    d_received = grids;
    d_antenna_interference.assign(noise.interference.begin(), noise.interference.end());
    d_covariance = noise.covariance.value_or(covariance_matrix{});
    for (size_t a = 0; a < antennas() && !noise.covariance; ++a)
        d_covariance[a][a] = std::isfinite(noise.variance) ? noise.variance : 0;
    design_whitener();
    if (d_whitener.mixes() || !add_branches(grids, channels)) {
        make_branches(channels);
        add_branches(d_grids, d_channels);
    }
}

/// One step of expectation maximisation: the covariance of the residual once the data's
/// posterior mean is taken out, plus that of h times the posterior's error. Cells that
/// interference hits count less.
covariance_matrix antenna_combiner::measure_covariance(const soft_grid& sent)
{
    const size_t cells = grid.size();
    std::fill(d_weights.begin(), d_weights.end(), 1.0f);
    for (size_t b = 0; b < antennas() && !d_interference.empty(); ++b)
        for (size_t c = 0; c < cells; ++c)
            d_weights[c] *=
                d_whitener.variance(b) / (d_whitener.variance(b) + interference(b)[c]);
    simd::run([&, combined = grid.data(), root = channel.data(),
               weights = d_weights.data(), mean = sent.mean.data(),
               variance = sent.variance.data(), noise = noise_variance] {
        for (size_t b = 0; b < antennas(); ++b) {
            const sample *y = d_grids.antenna(b).data(),
                         *h = d_channels.antenna(b).data();
            sample *residual = d_residuals.antenna(b).data(),
                   *error = d_data_errors.antenna(b).data();
#pragma GCC ivdep
            for (size_t c = 0; c < cells; ++c) {
                const float g = root[c].real(),
                            k = variance[c] / (variance[c] * g * g + noise);
                const sample data = mean[c] + k * g * (combined[c] - g * mean[c]);
                residual[c] = weights[c] * (y[c] - h[c] * data);
                error[c] = weights[c] * std::sqrt(k * noise) * h[c];
            }
        }
    });
    covariance_matrix covariance{};
    const float count = dot(d_weights.data(), d_weights.data(), cells) + tiny;
    for (size_t a = 0; a < antennas(); ++a)
        for (size_t b = 0; b <= a; ++b) {
            for (const grid_buffer<sample>* part : {&d_residuals, &d_data_errors})
                covariance[a][b] +=
                    correlate(part->antenna(a).data(), part->antenna(b).data(), cells) /
                    count;
            covariance[b][a] = std::conj(covariance[a][b]);
        }
    return covariance;
}

void antenna_combiner::refit(const soft_grid& sent, leakage_canceller& canceller,
                             channel_refit* fit, grid_view<sample> channels)
{
    make_branches(channels);
    per_antenna<float> errors{};
    for (size_t b = 0; b < antennas(); ++b) {
        const grid_view<sample> y = d_grids.antenna(b), h = d_channels.antenna(b);
        const auto cleaned = canceller.cancel(y, sent.mean, h, d_whitener.variance(b));
        if (cleaned.data() != y.data())
            std::copy(cleaned.begin(), cleaned.end(), y.begin());
        if (fit && energy(h.data(), h.size()) > 0) // a dead antenna stays dead
            errors[b] = fit->refit(y, sent, {d_whitener.variance(b), interference(b)}, h);
    }
    add_branches(d_grids, d_channels);
    covariance_matrix measured = measure_covariance(sent);
    for (size_t b = 0; b < antennas(); ++b)
        measured[b][b] += errors[b];

    // Back to the antennas, and on to the branches that the new covariance calls for.
    d_covariance = d_whitener.undone(measured);
    d_whitener.undo(d_grids);
    d_whitener.undo(d_channels);
    std::copy(d_channels.begin(), d_channels.end(), channels.begin());
    design_whitener();
    d_whitener.apply(d_grids);
    d_whitener.apply(d_channels);
    add_branches(d_grids, d_channels);
}

void antenna_combiner::write_cleaned(grid_view<sample> grids) const
{
    std::copy(d_grids.begin(), d_grids.end(), grids.begin());
    d_whitener.undo(grids);
}

} // namespace gr::gabor
