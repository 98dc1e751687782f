// SPDX-License-Identifier: GPL-3.0-or-later
#include "preamble_match.h"

#include "kernels/base/algebra.h"
#include "kernels/base/require.h"
#include "kernels/base/simd.h"

#include <numeric>
#include <utility>

namespace gr::gabor
{
preamble_match::preamble_match(const std::vector<std::vector<sample>>& words,
                               size_t antennas, const tuning& tuned)
    : d_param{tuned.of("preamble_match")}, d_length(words.at(0).size()),
      d_segment(d_length / burst_layout::segments), d_integer_cfo(d_segment, tuned),
      d_profile(2 * d_segment + 1)
{
    for (size_t a = 0; a < checked_antennas(antennas); ++a) {
        d_filters.emplace_back(d_segment, tuned);
        d_paths[a].resize(d_profile.size());
    }
    for (const std::vector<sample>& word : words) {
        require(word.size() == d_length, "the sync words differ in length");
        d_words.push_back(d_filters[0].learn(word));
    }

    d_sharp = d_param.sharp_share * float(d_length);
    for (size_t wrong = 0; wrong < d_words.size(); ++wrong)
        for (size_t word = 0; word < d_words.size(); ++word)
            for (size_t delay = 0; word != wrong && delay <= d_segment; ++delay) {
                const sample leak =
                    correlate(&words[wrong][delay], words[word].data(), d_length - delay);
                d_sharp = std::max(d_sharp, d_param.sharp_margin * std::norm(leak) /
                                                float(d_length));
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

/// The pulses overlap least when the mean delay, not the first path, is at zero. Far
/// echoes count less: they are lost anyway, or are the filter's own, a segment away.
long preamble_match::centre(size_t strongest_delay) const
{
    auto middle = float(strongest_delay);
    const float width = float(d_segment) / 2;
    for (int round = 0; round < 3; ++round) {
        float total = 0, moment = 0;
        for (const size_t delay : d_delays) {
            const float off = (float(delay) - middle) / width;
            const float weight = d_profile[delay] * std::exp(-off * off);
            total += weight;
            moment += weight * float(delay);
        }
        middle = moment / total;
    }
    return std::lround(middle);
}

/// Leaves the branch's power at each delay in d_paths, in units of its noise.
void preamble_match::filter(size_t branch, size_t word)
{
    if (std::exchange(d_filtered[branch], word) == word)
        return;
    d_filters[branch].filter(d_words[word]);
    simd::run([&, paths = d_paths[branch].data(), count = d_profile.size()] {
        const float noise = d_filters[branch].energy, scale = noise > 0 ? 1 / noise : 0;
        const sample* output = d_filters[branch].output();
        float peak = 0, excess = 0;
#pragma omp simd reduction(max : peak) reduction(+ : excess)
        for (size_t delay = 0; delay < count; ++delay) {
            const float power = paths[delay] = std::norm(output[delay]) * scale;
            peak = power > peak ? power : peak;
            excess += power < d_param.path_floor ? 0 : power - d_param.path_floor;
        }
        d_peaks[branch] = peak;
        d_excess[branch] = excess;
    });
}

/// Clears the weaker paths, and adds up the branches. Returns the strongest delay.
size_t preamble_match::keep_paths(float least)
{
    std::fill(d_profile.begin(), d_profile.end(), 0.0f);
    d_delays.clear();
    return simd::run([&, profile = d_profile.data(), count = d_profile.size()] {
        for (std::vector<float>& paths : d_paths)
            for (size_t delay = 0; delay < paths.size(); ++delay)
                profile[delay] += paths[delay] = paths[delay] < least ? 0 : paths[delay];
        size_t strongest = 0;
        for (size_t delay = 0;
             (delay = simd::first_above(profile, delay, count, 0)) < count; ++delay) {
            d_delays.push_back(delay);
            strongest = profile[delay] > profile[strongest] ? delay : strongest;
        }
        return strongest;
    });
}

/// Every word catches the same energy, but the wrong ones smear it over all delays.
/// Branches are asked until one word is far ahead.
size_t preamble_match::likeliest_word()
{

    std::vector<float> sharpness(d_words.size());
    auto best = sharpness.begin();
    for (size_t a = 0; a < d_filters.size() && d_words.size() > 1; ++a) {
        for (size_t word = 0; word < d_words.size(); ++word) {
            filter(a, word);
            if (is_sharp(a))
                return word;
            sharpness[word] +=
                dot(d_paths[a].data(), d_paths[a].data(), d_profile.size());
        }
        best = std::max_element(sharpness.begin(), sharpness.end());
        if (std::count_if(sharpness.begin(), sharpness.end(), [&](float other) {
                return d_param.word_lead * other >= *best;
            }) == 1)
            break;
    }
    return best - sharpness.begin();
}

sample preamble_match::repetition(const per_antenna<const sample*>& starts) const
{
    sample all;
    float live = 0;
    for (size_t a = 0; a < d_filters.size(); ++a) {
        sample total;
        for (size_t k = 1; k < burst_layout::segments; ++k)
            total += float(burst_layout::sign_changes[k - 1]) *
                     correlate(starts[a] + k * d_segment, starts[a] + (k - 1) * d_segment,
                               d_segment);
        total /= energy(starts[a], d_length);
        if (std::isfinite(std::norm(total))) {
            all += total;
            ++live;
        }
    }
    return all * (float(d_length) / std::sqrt(live * float(d_length - d_segment)));
}

/// Each antenna's own DC and power, which its branch does not show.
void preamble_match::describe_antennas(const word_place& place, result& found) const
{
    for (size_t a = 0; a < d_filters.size(); ++a) {
        const word_filter& branch = d_filters[a];
        found.dc[a] =
            branch.pulsed ? branch.dc : measure_dc(place.antennas[a] + found.shift);
        const bool is_mixed = !branch.pulsed && *place.antennas[a] != *place.branches[a];
        found.power[a] =
            (is_mixed ? energy(place.antennas[a], d_length) : branch.energy) /
            float(d_length);
    }
}

void preamble_match::load(const word_place& place, double radians)
{
    for (size_t a = 0; a < d_filters.size(); ++a)
        d_filters[a].load(place.branches[a], measure_dc(place.branches[a]), radians);
    d_filtered.fill(SIZE_MAX);
}

/// On noise the power at each delay is exponential with a mean near 1. A candidate passes
/// if enough of it stands above a floor, over all delays.
float preamble_match::score(size_t word)
{
    float excess = 0, needed = d_param.threshold - d_param.threshold_per_antenna;
    for (size_t a = 0; a < d_filters.size(); ++a) {
        filter(a, word);
        excess += d_excess[a];
        needed += d_filters[a].energy > 0 ? d_param.threshold_per_antenna : 0;
    }
    return std::isfinite(excess) && needed > 0 ? excess / needed : 0;
}

/// Returns the strongest delay.
size_t preamble_match::find_paths()
{
    const float strongest = *std::max_element(d_peaks.begin(), d_peaks.end());
    return keep_paths(std::max(d_param.path_floor, d_param.weakest_path * strongest));
}

/// Paths that lie close together add up differently on each tone, so the delays around
/// them count too. Otherwise the tone on which they were found would be favoured.
std::vector<tone_guess> preamble_match::rank_tones(size_t word, double fraction)
{
    const size_t reach = d_param.cfo_delay_reach;
    std::vector<size_t> delays;
    for (const size_t path : d_delays)
        for (size_t delay = std::max(path - std::min(path, reach),
                                     delays.empty() ? 0 : delays.back() + 1);
             delay <= std::min(path + reach, d_profile.size() - 1); ++delay)
            delays.push_back(delay);

    return d_integer_cfo.rank(fraction, [&](int tones) {
        float total = 0;
        for (size_t a = 0; a < d_filters.size(); ++a) {
            word_filter& branch = d_filters[a];
            if (!(d_excess[a] > 0))
                continue;
            const sample* output =
                tones == 0 ? branch.output() : branch.probe(d_words[word], tones);
            const float noise = branch.energy * noise_share(a);
            for (const size_t delay : delays)
                total += std::norm(output[delay]) / noise;
        }
        return total;
    });
}

std::optional<preamble_match::result>
preamble_match::match(const word_place& place, double radians_per_segment,
                      std::optional<size_t> expected_word)
{
    double radians = radians_per_segment / d_segment;
    load(place, radians);
    const size_t word = expected_word ? *expected_word : likeliest_word();
    if (!(score(word) > (expected_word ? 1 : d_param.cfo_search_share)))
        return {};
    size_t peak = find_paths();

    std::vector<tone_guess> guesses{{0, 0}};
    if (!expected_word)
        guesses = rank_tones(word, radians_per_segment / two_pi);
    if (const int tones = guesses[0].tones; tones != 0) {
        load(place, radians += two_pi * tones / double(d_segment));
        score(word);
        peak = find_paths();
        for (tone_guess& guess : guesses)
            guess.tones -= tones;
    }
    if (!(score(word) > 1))
        return {};

    float snr = 0;
    for (size_t a = 0; a < d_filters.size(); ++a)
        snr += d_excess[a] / float(d_length) / noise_share(a);
    const float strongest = d_profile[peak];
    const long shift = centre(peak) - long(d_segment);
    float elsewhere = 0;
    for (const size_t delay : d_delays)
        if (std::abs(long(delay) - long(d_segment) - shift) > 7 * long(d_segment) / 8)
            elsewhere = std::max(elsewhere, d_profile[delay]);
    const bool ambiguous = 2 * std::abs(shift) > long(d_segment) ||
                           elsewhere > d_param.rival_peak * strongest;
    const size_t clearest =
        std::max_element(d_excess.begin(), d_excess.end()) - d_excess.begin();
    result found{shift,
                 radians + remaining_offset(d_words[word]),
                 ambiguous,
                 score(word),
                 snr,
                 word,
                 is_sharp(clearest),
                 clearest};
    describe_antennas(place, found);
    found.rivals.assign(guesses.begin() + 1, guesses.end());
    found.samples_per_tone = d_words[word].samples_per_tone;
    return found;
}

std::vector<float> preamble_match::echoes(long shift, size_t count, double step) const
{
    const auto middle = double(shift + long(d_segment));
    double total = 0, spread = 0;
    for (const size_t delay : d_delays)
        if (const double off = double(delay) - middle;
            std::abs(off) < 0.75 * double(d_segment)) {
            total += d_profile[delay];
            spread += d_profile[delay] * off * off;
        }
    if (!(std::sqrt(spread / total) > d_param.long_delay_spread * double(d_segment)))
        return {};

    // A path may be in a fade just now, so each delay gets some of its neighbours' power,
    // and a little of the mean.
    std::vector<float> powers(count);
    for (size_t k = 0; k < count; ++k) {
        const double place =
            middle + step * double(long((k + count / 2) % count) - long(count / 2));
        for (long delay = long(place) - 1; delay <= long(place) + 2; ++delay)
            if (delay >= 0 && delay < long(d_profile.size()))
                for (size_t a = 0; a < d_filters.size(); ++a)
                    if (d_excess[a] > 0)
                        powers[k] +=
                            std::norm(d_filters[a].output()[delay]) /
                            d_filters[a].energy * d_excess[a] *
                            float(std::max(2 - std::abs(double(delay) - place), 0.0));
    }
    const float sum = std::accumulate(powers.begin(), powers.end(), 0.0f);
    for (float& power : powers)
        power = (1 - d_param.profile_floor) * power / sum +
                d_param.profile_floor / float(count);
    return powers;
}

/// The phase by which the paths turn from the preamble's first half to its second.
double preamble_match::remaining_offset(const word_filter::pattern& word) const
{
    const size_t half = d_length / 2;
    std::complex<double> turn;
    double halves[2] = {};
    for (size_t a = 0; a < d_filters.size(); ++a)
        for (const size_t delay : d_delays)
            if (d_paths[a][delay] > 0) {
                const word_filter& branch = d_filters[a];
                const float scale = 1 / std::sqrt(branch.energy);
                const sample early = branch.early_part(word, delay) * scale;
                const sample late = branch.output()[delay] * scale - early;
                halves[0] += std::norm(early);
                halves[1] += std::norm(late);
                turn +=
                    std::complex<double>(late) * std::conj(std::complex<double>(early));
            }
    // A half that a pulse or a fade has taken has no phase.
    const auto [weak, strong] = std::minmax(halves[0], halves[1]);
    return weak > d_param.weakest_half * strong ? std::arg(turn) / half : 0;
}

} // namespace gr::gabor
