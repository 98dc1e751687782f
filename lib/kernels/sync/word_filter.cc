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

constexpr size_t segments = burst_layout::segments, early_segments = segments / 2;
/// The sum of the repeats keeps the margins.
constexpr size_t fft_segments = 3;

/// The response for a word that is so many tones higher, without the delay that this
/// seems to give it.
std::vector<sample> moved_response(const word_filter::pattern& word, int tones)
{
    const auto size = long(word.response.size());
    const double slope = -two_pi * tones * word.samples_per_tone / double(size);
    std::vector<sample> moved(size);
    for (long bin = -size / 2; bin < size / 2; ++bin)
        moved[(bin + size + tones * long(fft_segments)) % size] =
            word.response[(bin + size) % size] *
            sample(std::polar(1.0, slope * double(bin)));
    return moved;
}

} // namespace

word_filter::word_filter(size_t segment_samples, const tuning& tuned)
    : d_param{tuned.of("word_filter")}, d_segment(segment_samples),
      d_forward({int(fft_segments * d_segment)}, 1, false),
      d_inverse({int(fft_segments * d_segment)}, 1, true),
      d_probe({int(fft_segments * d_segment)}, 1, true),
      d_samples((segments + 2) * d_segment), d_early(d_forward.input.size()),
      d_turn(d_early.size()), d_levels(4 * (segments + 2))
{
}

/// A word is filtered before it is sent, so its repeats differ a little. Their mean
/// holds 99% of the energy of the presets' words.
word_filter::pattern word_filter::learn(const std::vector<sample>& word)
{
    std::fill(d_samples.begin(), d_samples.end(), sample());
    std::copy(word.begin(), word.end(), d_samples.begin());
    add_repeats(0);
    volk::vector<sample>& sum = d_forward.input;
    std::fill(sum.begin() + long(d_segment), sum.end(), sample());
    const float rms = std::sqrt(gabor::energy(sum.data(), d_segment) / float(d_segment));
    for (sample& value : sum)
        value /= rms;
    d_forward.execute();

    pattern learnt{{sum.begin(), sum.begin() + long(d_segment)}, {}};
    for (const sample bin : d_forward.output)
        learnt.response.push_back(std::conj(bin) / float(sum.size()));
    // The chirp's rate is the second difference of its phase from tone to tone.
    const auto tone = [&](size_t k) {
        return d_forward.output[k * fft_segments % sum.size()];
    };
    sample curvature;
    for (size_t k = d_segment; k < 2 * d_segment; ++k)
        curvature += tone(k + 1) * tone(k - 1) * std::conj(tone(k) * tone(k));
    learnt.samples_per_tone = std::arg(curvature) / two_pi * double(d_segment);
    return learnt;
}

/// Scales pulses down, in the filter's input. They have spoilt the DC, so it is measured
/// again. Returns whether there were any.
bool word_filter::damp_pulses()
{
    const size_t piece = d_segment / 4;
    std::array<sample, 4 * (segments + 2)> means;
    sample* in = d_samples.data();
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
    if (!(highest >
          d_param.pulse_level * *std::min_element(d_usual.begin(), d_usual.end())))
        return false;
    const float quiet = quantile(d_usual, d_param.quiet_quantile),
                limit = d_param.pulse_level * quiet;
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

/// From d_samples to the transform's input, and to d_early.
void word_filter::add_repeats(double radians)
{
    std::array<sample, segments> factors;
    phasors(1, -radians * double(d_segment), factors.data(), segments);
    for (int k = 1, sign = 1; k < int(segments); ++k)
        factors[k] *= float(sign *= burst_layout::sign_changes[k - 1]);
    phasors(1, -radians, d_turn.data(), d_turn.size());

    simd::run([&, segment = d_segment, count = d_turn.size(), in = d_samples.data(),
               turn = d_turn.data(), early = d_early.data(),
               all = d_forward.input.data()] {
        for (size_t i = 0; i < count; i += 4) {
            simd::vec by_real = {}, by_imag = {};
            const auto add_up = [&](size_t first, size_t end) {
                for (size_t k = first; k < end; ++k) {
                    const simd::vec values = simd::load(in + k * segment + i);
                    by_real += values * factors[k].real();
                    by_imag += values * factors[k].imag();
                }
                return simd::times(by_real + simd::times_j(by_imag),
                                   simd::load(turn + i));
            };
            simd::store(early + i, add_up(0, early_segments));
            simd::store(all + i, add_up(early_segments, segments));
        }
    });
}

void word_filter::load(const sample* start, sample offset, double radians)
{
    dc = offset;
    subtract_safely(start - d_segment, dc, d_samples.data(), d_samples.size());
    pulsed = damp_pulses();
    add_repeats(radians);
    d_forward.execute();
    // Where the margins hold more than the word's place, they would pass for a match.
    const float within = gabor::energy(&d_samples[d_segment], segments * d_segment);
    const float margins =
        gabor::energy(d_samples.data(), d_segment) +
        gabor::energy(&d_samples[(segments + 1) * d_segment], d_segment);
    energy = std::max(within, (within + margins) / 2);
}

void word_filter::filter(const pattern& word)
{
    multiply(d_forward.output.data(), word.response.data(), 1, d_inverse.input.data(),
             word.response.size());
    d_inverse.execute();
}

const sample* word_filter::probe(pattern& word, int tones)
{
    std::vector<sample>& response = word.moved_responses[tones];
    if (response.empty())
        response = moved_response(word, tones);
    multiply(d_forward.output.data(), response.data(), 1, d_probe.input.data(),
             response.size());
    d_probe.execute();
    return d_probe.output.data();
}

sample word_filter::early_part(const pattern& word, size_t delay) const
{
    return correlate(&d_early[delay], word.segment.data(), d_segment);
}

} // namespace gr::gabor
