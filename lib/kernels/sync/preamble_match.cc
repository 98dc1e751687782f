// SPDX-License-Identifier: GPL-3.0-or-later
#include "preamble_match.h"

#include "kernels/base/algebra.h"
#include "kernels/base/require.h"
#include "kernels/base/simd.h"

#include <array>
#include <numeric>

namespace gr::gabor
{
namespace
{

// On noise the power at each delay is exponential with a mean near 1. A candidate passes
// when the power above `path_floor`, over all delays, comes to `threshold`.
constexpr float path_floor = 5;
constexpr float threshold = 17;
constexpr float weakest_path =
    0.03f; // of the strongest; the filter's sidelobes are below

/// The RMS delay spread, in segments, from which the estimator gains by the measured
/// echoes.
constexpr double long_spread = 0.08;
/// A piece this many times stronger than the preamble's quiet pieces is a pulse.
constexpr float pulse_level = 12;

} // namespace

preamble_match::preamble_match(std::vector<std::vector<sample>> words)
    : d_words(std::move(words)), d_length(d_words.at(0).size()),
      d_segment(d_length / burst_layout::segments),
      d_word_power(energy(d_words[0].data(), d_length) / float(d_length)),
      d_forward({int(12 * d_segment)}, 1, false),
      d_inverse({int(12 * d_segment)}, 1, true), d_turn(d_length + 2 * d_segment),
      d_levels(4 * (burst_layout::segments + 2)), d_profile(2 * d_segment + 1)
{
    for (std::vector<sample>& word : d_words) {
        for (sample& value : word)
            value /= std::sqrt(d_word_power);

        require(word.size() == d_length, "the sync words differ in length");
        std::copy(word.begin(), word.end(), d_forward.input.begin());
        d_forward.execute();
        auto& response = d_filters.emplace_back();
        for (sample bin : d_forward.output)
            response.push_back(std::conj(bin) / float(d_forward.output.size()));
    }

    const double angle = M_PI / d_length;
    for (size_t i = 0; i < d_length; ++i)
        d_dc_window.emplace_back(std::sin(angle * (i + 0.5)) * std::sin(angle / 2));
}

/// The preamble has a notch at the carrier that is wider than any offset, so a windowed
/// mean sees DC and noise alone. A mean over the frame would take data away with it.
sample preamble_match::measure_dc(const sample* start) const
{
    return correlate(start, d_dc_window.data(), d_dc_window.size());
}

/// Scales pulses down, in the filter's input. They have spoilt the DC, so it is measured
/// again. Returns whether there were any.
bool preamble_match::damp_pulses(sample& dc)
{
    const size_t piece = d_segment / 4;
    std::array<sample, 4 * (burst_layout::segments + 2)> means;
    sample* in = d_forward.input.data();
    for (size_t k = 0; k < d_levels.size(); ++k) {
        means[k] = sum(in + k * piece, piece) / float(piece);
        d_levels[k] = energy(in + k * piece, piece) - float(piece) * std::norm(means[k]);
    }
    d_usual.assign(d_levels.begin() + 5, d_levels.end() - 4);
    const float quiet = quantile(d_usual, 0.15f), limit = pulse_level * quiet;
    if (!(quiet > 0 && *std::max_element(d_levels.begin(), d_levels.end()) > limit))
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

/// The pulses overlap least when the mean delay, not the first path, is at zero. Far
/// echoes count less: they are lost anyway, or are the filter's own, a segment away.
long preamble_match::centre() const
{
    auto middle =
        double(std::max_element(d_profile.begin(), d_profile.end()) - d_profile.begin());
    const double width = double(d_segment) / 2;
    for (int round = 0; round < 3; ++round) {
        double total = 0, moment = 0;
        for (size_t delay = 0; delay < d_profile.size(); ++delay)
            if (d_profile[delay] > 0) {
                const double weight =
                    d_profile[delay] *
                    std::exp(-std::pow((double(delay) - middle) / width, 2));
                total += weight;
                moment += weight * double(delay);
            }
        middle = moment / total;
    }
    return std::lround(middle);
}

void preamble_match::filter(size_t word)
{
    simd::run([&, response = d_filters[word].data()] {
        for (size_t i = 0; i < d_inverse.input.size(); ++i)
            d_inverse.input[i] = d_forward.output[i] * response[i];
    });
    d_inverse.execute();
}

/// Every word catches the same energy, but the wrong ones smear it over all delays.
size_t preamble_match::likeliest_word()
{
    size_t best = 0;
    double sharpest = 0;
    for (size_t word = 0; word < d_words.size() && d_words.size() > 1; ++word) {
        filter(word);
        powers(d_inverse.output.data(), d_profile.size(), d_profile.data());
        double sharpness = 0;
        for (const double power : d_profile)
            sharpness += power * power;
        if (sharpness > sharpest) {
            sharpest = sharpness;
            best = word;
        }
    }
    return best;
}

sample preamble_match::repetition(const sample* start) const
{
    sample total;
    for (size_t k = 1; k < burst_layout::segments; ++k)
        total += float(burst_layout::sign_changes[k - 1]) *
                 correlate(start + k * d_segment, start + (k - 1) * d_segment, d_segment);
    return total * (float(d_length) / std::sqrt(float(d_length - d_segment)) /
                    energy(start, d_length));
}

std::optional<preamble_match::result>
preamble_match::match(const sample* start, double radians_per_segment,
                      std::optional<size_t> expected_word)
{
    const double radians = radians_per_segment / d_segment;
    sample dc = measure_dc(start);
    phasors(1, -radians, d_turn.data(), d_turn.size());
    subtract_safely(start - d_segment, dc, d_forward.input.data(), d_turn.size());
    const bool pulsed = damp_pulses(dc);
    simd::run([&] {
        for (size_t i = 0; i < d_turn.size(); ++i)
            d_forward.input[i] *= d_turn[i];
    });
    d_forward.execute();
    const size_t word = expected_word ? *expected_word : likeliest_word();
    filter(word);

    const float noise = energy(&d_forward.input[d_segment], d_length);
    float excess = 0, strongest = 0;
    for (size_t delay = 0; delay < d_profile.size(); ++delay) {
        d_profile[delay] = std::norm(d_inverse.output[delay]) / noise;
        excess += std::max(d_profile[delay] - path_floor, 0.0f);
        strongest = std::max(strongest, d_profile[delay]);
    }
    if (!(excess > threshold && std::isfinite(excess)))
        return {};

    for (float& power : d_profile)
        if (power < std::max(path_floor, weakest_path * strongest))
            power = 0;
    const long shift = centre() - long(d_segment);
    float elsewhere = 0;
    for (long delay = 0; delay < long(d_profile.size()); ++delay)
        if (std::abs(delay - long(d_segment) - shift) > 7 * long(d_segment) / 8)
            elsewhere = std::max(elsewhere, d_profile[delay]);
    const bool ambiguous =
        2 * std::abs(shift) > long(d_segment) || elsewhere > 0.3f * strongest;
    const float matched = excess / float(d_length);
    return result{shift,
                  radians + remaining_offset(d_words[word]),
                  pulsed ? dc : measure_dc(start + shift),
                  noise / d_length / d_word_power,
                  ambiguous,
                  excess / threshold,
                  matched / std::max(1 - matched, 0.03f),
                  word};
}

std::vector<float> preamble_match::echoes(long shift, size_t count, double step) const
{
    const auto middle = double(shift + long(d_segment));
    double total = 0, spread = 0;
    for (size_t delay = 0; delay < d_profile.size(); ++delay)
        if (const double off = double(delay) - middle;
            std::abs(off) < 0.75 * double(d_segment)) {
            total += d_profile[delay];
            spread += d_profile[delay] * off * off;
        }
    if (!(std::sqrt(spread / total) > long_spread * double(d_segment)))
        return {};

    // A path may be in a fade just now, so each delay gets some of its neighbours' power,
    // and a little of the mean.
    std::vector<float> powers(count);
    for (size_t k = 0; k < count; ++k) {
        const double place =
            middle + step * double(long((k + count / 2) % count) - long(count / 2));
        for (long delay = long(place) - 1; delay <= long(place) + 2; ++delay)
            if (delay >= 0 && delay < long(d_profile.size()))
                powers[k] += std::norm(d_inverse.output[delay]) *
                             float(std::max(2 - std::abs(double(delay) - place), 0.0));
    }
    const float sum = std::accumulate(powers.begin(), powers.end(), 0.0f);
    for (float& power : powers)
        power = 0.95f * power / sum + 0.05f / float(count);
    return powers;
}

/// The phase by which the paths turn from the preamble's first half to its second.
double preamble_match::remaining_offset(const std::vector<sample>& word) const
{
    const size_t half = d_length / 2;
    std::complex<double> turn;
    double halves[2] = {};
    for (size_t delay = 0; delay < d_profile.size(); ++delay)
        if (d_profile[delay] > 0) {
            const sample early = correlate(&d_forward.input[delay], word.data(), half);
            const sample late = d_inverse.output[delay] - early;
            halves[0] += std::norm(early);
            halves[1] += std::norm(late);
            turn += std::complex<double>(late) * std::conj(std::complex<double>(early));
        }
    // A half that a pulse or a fade has taken has no phase.
    const auto [weak, strong] = std::minmax(halves[0], halves[1]);
    return weak > 0.02 * strong ? std::arg(turn) / half : 0;
}

} // namespace gr::gabor
