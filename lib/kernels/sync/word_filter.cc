// SPDX-License-Identifier: GPL-3.0-or-later
#include "word_filter.h"

#include "kernels/base/algebra.h"
#include "kernels/base/simd.h"
#include "kernels/waveform/burst.h"

#include <algorithm>
#include <array>

namespace gr::gabor
{

namespace
{

/// A piece this many times stronger than the preamble's quiet pieces is a pulse.
constexpr float pulse_level = 12;
/// Eleven would hold the word and its margins, but FFTW is quickest at a power of two.
constexpr size_t fft_segments = 16;

} // namespace

word_filter::word_filter(size_t segment_samples)
    : d_segment(segment_samples), d_forward({int(fft_segments * d_segment)}, 1, false),
      d_inverse({int(fft_segments * d_segment)}, 1, true),
      d_levels(4 * (burst_layout::segments + 2))
{
}

std::vector<sample> word_filter::response(const std::vector<sample>& word)
{
    std::fill(std::copy(word.begin(), word.end(), d_forward.input.begin()),
              d_forward.input.end(), sample());
    d_forward.execute();
    std::vector<sample> bins(d_forward.output.begin(), d_forward.output.end());
    for (sample& bin : bins)
        bin = std::conj(bin) / float(bins.size());
    return bins;
}

/// Scales pulses down, in the filter's input. They have spoilt the DC, so it is measured
/// again. Returns whether there were any.
bool word_filter::damp_pulses()
{
    const size_t piece = d_segment / 4;
    std::array<sample, 4 * (burst_layout::segments + 2)> means;
    sample* in = d_forward.input.data();
    simd::run([&] {
        for (size_t k = 0; k < means.size(); ++k) {
            simd::vec total = {}, squares = {};
            for (const sample* at = in + k * piece; at < in + (k + 1) * piece; at += 4) {
                total += simd::load(at);
                squares += simd::load(at) * simd::load(at);
            }
            means[k] = simd::complex_sum(total) * (1 / float(piece));
            d_levels[k] = simd::sum(squares) - float(piece) * std::norm(means[k]);
        }
    });
    d_usual.assign(d_levels.begin() + 5, d_levels.end() - 4);
    const float highest = *std::max_element(d_levels.begin(), d_levels.end());
    if (!(highest > pulse_level * *std::min_element(d_usual.begin(), d_usual.end())))
        return false;
    const float quiet = quantile(d_usual, 0.15f), limit = pulse_level * quiet;
    if (!(quiet > 0 && highest > limit))
        return false;

    sample error;
    float total = 0;
    for (size_t k = 0; k < d_levels.size(); ++k) {
        d_levels[k] = d_levels[k] > limit / 2 ? limit / 4 / d_levels[k] : 1;
        error += d_levels[k] * means[k];
        total += d_levels[k];
    }
    error /= total;
    dc += error;
    for (size_t i = 0; i < d_levels.size() * piece; ++i)
        in[i] = (in[i] - error) * d_levels[i / piece];
    return true;
}

void word_filter::load(const sample* start, sample offset,
                       const std::vector<sample>& turn)
{
    dc = offset;
    subtract_safely(start - d_segment, dc, d_forward.input.data(), turn.size());
    pulsed = damp_pulses();
    multiply(d_forward.input.data(), turn.data(), 1, d_forward.input.data(), turn.size());
    d_forward.execute();
    // Where the margins hold more than the word's place, they would pass for a match.
    const float within =
        gabor::energy(&d_forward.input[d_segment], burst_layout::segments * d_segment);
    energy = std::max(within, gabor::energy(d_forward.input.data(), turn.size()) / 2);
}

void word_filter::filter(const std::vector<sample>& response)
{
    multiply(d_forward.output.data(), response.data(), 1, d_inverse.input.data(),
             response.size());
    d_inverse.execute();
}

} // namespace gr::gabor
