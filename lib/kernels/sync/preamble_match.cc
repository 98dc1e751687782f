// SPDX-License-Identifier: GPL-3.0-or-later
#include "preamble_match.h"

#include "kernels/base/algebra.h"
#include "kernels/base/simd.h"

namespace gr::gabor
{
namespace
{

// On noise the power at each delay is exponential with a mean near 1. A candidate passes
// when the power above `path_floor`, over all delays, comes to `threshold`.
constexpr float path_floor = 5;
constexpr float threshold = 20;
constexpr float weakest_path =
    0.03f; // of the strongest; the filter's sidelobes are below

} // namespace

preamble_match::preamble_match(std::vector<sample> preamble)
    : d_preamble(std::move(preamble)),
      d_segment(d_preamble.size() / burst_layout::segments),
      d_forward({int(12 * d_segment)}, 1, false),
      d_inverse({int(12 * d_segment)}, 1, true),
      d_turn(d_preamble.size() + 2 * d_segment), d_profile(2 * d_segment + 1)
{
    std::copy(d_preamble.begin(), d_preamble.end(), d_forward.input.begin());
    d_forward.execute();
    for (sample bin : d_forward.output)
        d_filter.push_back(std::conj(bin) / float(d_forward.output.size()));

    const double angle = M_PI / d_preamble.size();
    for (size_t i = 0; i < d_preamble.size(); ++i)
        d_dc_window.emplace_back(std::sin(angle * (i + 0.5)) * std::sin(angle / 2));
}

/// The preamble has a notch at the carrier that is wider than any offset, so a windowed
/// mean sees DC and noise alone. A mean over the frame would take data away with it.
sample preamble_match::measure_dc(const sample* start) const
{
    return correlate(start, d_dc_window.data(), d_dc_window.size());
}

std::optional<preamble_match::result> preamble_match::match(const sample* start,
                                                            double radians_per_segment)
{
    const double radians = radians_per_segment / d_segment;
    const sample dc = measure_dc(start);
    phasors(1, -radians, d_turn.data(), d_turn.size());
    subtract_safely(start - d_segment, dc, d_forward.input.data(), d_turn.size());
    simd::run([&] {
        for (size_t i = 0; i < d_turn.size(); ++i)
            d_forward.input[i] *= d_turn[i];
    });
    d_forward.execute();
    simd::run([&] {
        for (size_t i = 0; i < d_filter.size(); ++i)
            d_inverse.input[i] = d_forward.output[i] * d_filter[i];
    });
    d_inverse.execute();

    const float noise = energy(&d_forward.input[d_segment], d_preamble.size());
    float excess = 0, strongest = 0;
    for (size_t delay = 0; delay < d_profile.size(); ++delay) {
        d_profile[delay] = std::norm(d_inverse.output[delay]) / noise;
        excess += std::max(d_profile[delay] - path_floor, 0.0f);
        strongest = std::max(strongest, d_profile[delay]);
    }
    if (!(excess > threshold && std::isfinite(excess)))
        return {};

    // The pulses overlap least when the mean delay, not the first path, is at zero.
    double total = 0, moment = 0;
    for (size_t delay = 0; delay < d_profile.size(); ++delay) {
        if (d_profile[delay] < std::max(path_floor, weakest_path * strongest))
            d_profile[delay] = 0;
        total += d_profile[delay];
        moment += d_profile[delay] * delay;
    }
    const long shift = std::lround(moment / total) - long(d_segment);
    return result{shift, radians + remaining_offset(), measure_dc(start + shift),
                  noise / d_preamble.size(), excess / threshold};
}

/// The phase by which the paths turn from the preamble's first half to its second.
double preamble_match::remaining_offset() const
{
    const size_t half = d_preamble.size() / 2;
    std::complex<double> turn;
    for (size_t delay = 0; delay < d_profile.size(); ++delay)
        if (d_profile[delay] > 0) {
            const sample early =
                correlate(&d_forward.input[delay], d_preamble.data(), half);
            const sample late = d_inverse.output[delay] - early;
            turn += std::complex<double>(late) * std::conj(std::complex<double>(early));
        }
    return std::arg(turn) / half;
}

} // namespace gr::gabor
