// SPDX-License-Identifier: GPL-3.0-or-later
#include "antenna_combiner.h"

#include "kernels/base/algebra.h"
#include "kernels/base/simd.h"

#include <numeric>

namespace gr::gabor
{

namespace
{

/// A smaller share of two antennas' noise may be the chance of a few hundred pilots.
constexpr double least_share = 0.05;
constexpr float tiny = 1e-30f;

} // namespace

antenna_combiner::antenna_combiner(size_t count, size_t cells)
    : grid(cells), channel(cells), d_mix(count), d_grids(count * cells),
      d_channels(d_grids), d_misfits(d_grids), d_unknowns(d_grids), d_gains(cells),
      d_weights(cells), d_none(cells)
{
}

per_antenna<sample*> antenna_combiner::parts(volk::vector<sample>& values) const
{
    return antenna_parts(values.data(), antennas(), grid.size());
}

const float* antenna_combiner::interference(size_t branch) const
{
    return d_interference.empty() ? d_none.data() : &d_interference[branch * grid.size()];
}

void antenna_combiner::take_copies(const sample* channels)
{
    subtract_safely(d_received, 0, d_grids.data(), d_grids.size());
    subtract_safely(channels, 0, d_channels.data(), d_channels.size());
    decorrelate();
}

void antenna_combiner::decorrelate()
{
    d_mix.apply(parts(d_grids), grid.size());
    d_mix.apply(parts(d_channels), grid.size());
}

/// The usual case, in one pass: each branch has one weight for all its cells.
bool antenna_combiner::add_evenly(const sample* grids, const sample* channels)
{
    const size_t cells = grid.size(), count = antennas();
    const size_t part = cells / 8; // it sets only the scale, which the equalizer undoes
    per_antenna<float> weights{};
    float total = 0;
    for (size_t b = 0; b < count; ++b) {
        weights[b] = 1 / d_mix.variance(b);
        total += weights[b] * energy(channels + b * cells + (cells - part) / 2, part);
    }
    const float noise = noise_variance = std::min(float(part) / total, 1e9f);
    return simd::run([=, out = grid.data(), root = channel.data()] {
        simd::vec all = {};
        for (size_t next = 0; next < cells; next += simd::lanes) {
            const size_t c = std::min(next, cells - simd::lanes);
            simd::vec real = {}, imag = {}, gain = simd::vec{} + tiny;
            for (size_t b = 0; b < count; ++b) {
                simd::parts<simd::vec> y, h;
                simd::load_parts(simd::floats(grids + b * cells + c), y);
                simd::load_parts(simd::floats(channels + b * cells + c), h);
                const float weight = weights[b] * noise;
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
            all += real * real + imag * imag;
        }
        return std::isfinite(simd::sum(all) + noise);
    });
}

bool antenna_combiner::add_branches(const sample* grids, const sample* channels)
{
    if (d_interference.empty())
        return add_evenly(grids, channels);
    const size_t cells = grid.size();
    std::fill(grid.begin(), grid.end(), sample());
    std::fill(d_gains.begin(), d_gains.end(), 0.0f);
    simd::run([&, out = grid.data(), gains = d_gains.data(), root = channel.data()] {
        float total = 0;
        for (size_t b = 0; b < antennas(); ++b) {
            const sample *y = grids + b * cells, *h = channels + b * cells;
            const float *hit = interference(b), variance = d_mix.variance(b);
#pragma GCC ivdep
            for (size_t c = 0; c < cells; ++c) {
                const float weight = 1 / (variance + hit[c]);
                out[c] += std::conj(h[c]) * y[c] * weight;
                gains[c] += std::norm(h[c]) * weight;
            }
        }
#pragma omp simd reduction(+ : total)
        for (size_t c = 0; c < cells; ++c)
            total += gains[c];
        const float noise = noise_variance = std::min(float(cells) / total, 1e9f);
#pragma GCC ivdep
        for (size_t c = 0; c < cells; ++c) {
            const float gain = std::sqrt(gains[c] * noise + tiny);
            root[c] = gain;
            out[c] *= noise / gain;
        }
    });
    return std::isfinite(energy(grid.data(), cells) + noise_variance);
}

void antenna_combiner::combine(const sample* grids, const sample* channels,
                               const disturbance& noise)
{
    d_received = grids;
    d_given.assign(noise.interference,
                   noise.interference ? noise.interference + d_grids.size() : nullptr);
    covariance_matrix covariance{};
    for (size_t a = 0; a < antennas(); ++a)
        for (size_t b = 0; b < antennas(); ++b) {
            const sample given = noise.covariance ? noise.covariance[a * antennas() + b]
                                                  : float(a == b) * noise.variance;
            covariance[a][b] = std::isfinite(std::abs(given)) ? given : 0;
        }
    d_mix.design(covariance, least_share);
    d_mix.spread(d_interference = d_given);
    if (d_mix.mixes() || !add_branches(grids, channels)) {
        take_copies(channels);
        add_branches(d_grids.data(), d_channels.data());
    }
}

/// One step of expectation maximisation: what each cell leaves once the best estimate of
/// its data is taken out, plus what that estimate's error must hide. Cells that are hit
/// count less.
covariance_matrix antenna_combiner::measure(const sample* sent, const float* doubts)
{
    const size_t cells = grid.size();
    std::fill(d_weights.begin(), d_weights.end(), 1.0f);
    for (size_t b = 0; b < antennas() && !d_interference.empty(); ++b)
        for (size_t c = 0; c < cells; ++c)
            d_weights[c] *= d_mix.variance(b) / (d_mix.variance(b) + interference(b)[c]);

    simd::run([&, all = grid.data(), root = channel.data(), weights = d_weights.data(),
               noise = noise_variance] {
        for (size_t b = 0; b < antennas(); ++b) {
            const sample *y = &d_grids[b * cells], *h = &d_channels[b * cells];
            sample *misfit = &d_misfits[b * cells], *unknown = &d_unknowns[b * cells];
#pragma GCC ivdep
            for (size_t c = 0; c < cells; ++c) {
                const float gain = root[c].real(),
                            trust = doubts[c] / (doubts[c] * gain * gain + noise);
                const sample data = sent[c] + trust * gain * (all[c] - gain * sent[c]);
                misfit[c] = weights[c] * (y[c] - h[c] * data);
                unknown[c] = weights[c] * std::sqrt(trust * noise) * h[c];
            }
        }
    });
    covariance_matrix covariance{};
    const float count = dot(d_weights.data(), d_weights.data(), cells) + tiny;
    for (size_t a = 0; a < antennas(); ++a)
        for (size_t b = 0; b <= a; ++b) {
            covariance[a][b] =
                (correlate(&d_misfits[a * cells], &d_misfits[b * cells], cells) +
                 correlate(&d_unknowns[a * cells], &d_unknowns[b * cells], cells)) /
                count;
            covariance[b][a] = std::conj(covariance[a][b]);
        }
    return covariance;
}

void antenna_combiner::refine(const sample* sent, const float* doubts,
                              leakage_canceller& canceller, channel_refit* refit,
                              sample* channels)
{
    const size_t cells = grid.size();
    const per_antenna<sample*> y = parts(d_grids), h = parts(d_channels);
    take_copies(channels);
    for (size_t b = 0; b < antennas(); ++b) {
        if (const sample* clean = canceller.cancel(y[b], sent, h[b], d_mix.variance(b));
            clean != y[b])
            std::copy_n(clean, cells, y[b]);
        if (refit && energy(h[b], cells) > 0)
            refit->refit(y[b], sent, doubts, d_mix.variance(b), interference(b), h[b]);
    }
    add_branches(d_grids.data(), d_channels.data());

    const covariance_matrix covariance = d_mix.undone(measure(sent, doubts));
    d_mix.undo(y, cells);
    d_mix.undo(h, cells);
    std::copy(d_channels.begin(), d_channels.end(), channels);
    d_mix.design(covariance, least_share);
    d_mix.spread(d_interference = d_given);
    decorrelate();
    add_branches(d_grids.data(), d_channels.data());
}

} // namespace gr::gabor
