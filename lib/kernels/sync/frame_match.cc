// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_match.h"

#include "kernels/base/algebra.h"
#include "kernels/base/simd.h"

#include <algorithm>

namespace gr::gabor
{
namespace
{

/// The top of the parabola through three points, in units of their spacing. Where it is
/// too flat to trust, as with CP-OFDM, nothing moves.
double summit(double left, double middle, double right, double min_curvature)
{
    const double curvature = 2 * middle - left - right;
    return curvature > min_curvature
               ? std::clamp((right - left) / (2 * curvature), -1.5, 1.5)
               : 0;
}

} // namespace

frame_match::frame_match(stage::sptr demodulator, size_t segment, const tuning& tuned)
    : d_param{tuned.of("frame_match")}, d_demodulator(std::move(demodulator)),
      d_segment(long(std::min(segment, d_demodulator->input_size))),
      d_shift(long(d_param.timing_probe * double(d_segment))),
      d_radians(d_param.cfo_probe / segment), d_moved(d_demodulator->input_size),
      d_grid(d_demodulator->output_size)
{
}

void frame_match::demodulate(const sample* frame, long shift, double radians)
{
    if (shift == 0 && radians == 0)
        return d_demodulator->process(frame, d_grid.data());
    const long count = long(d_moved.size());
    const long first = std::clamp(-shift, 0L, count),
               end = std::clamp(count - shift, 0L, count);
    std::fill(d_moved.begin(), d_moved.begin() + first, sample());
    std::fill(d_moved.begin() + end, d_moved.end(), sample());
    if (first < end)
        shift_frequency(frame + first + shift, 1, -radians, &d_moved[first], end - first);
    d_demodulator->process(d_moved.data(), d_grid.data());
}

double frame_match::log_energy(const sample* frame, long shift, double radians)
{
    demodulate(frame, shift, radians);
    return std::log(energy(d_grid.data(), d_grid.size()) + 1e-30);
}

double frame_match::log_likelihood(const sample* frame, const correction& guess)
{
    demodulate(frame, guess.shift, guess.radians);
    const size_t count = d_grid.size();
    std::vector<float> cells(count);
    powers(d_grid.data(), d_grid.size(), cells.data());
    // In several rounds, since interference sets the first limit.
    float mean = INFINITY;
    for (int round = 0; round < 4; ++round)
        mean = simd::run([&, limit = d_param.loudest_cell * mean] {
            float total = 0;
#pragma omp simd reduction(+ : total)
            for (size_t i = 0; i < count; ++i)
                total += cells[i] < limit ? cells[i] : limit;
            return total / float(count);
        });
    return d_param.evidence * double(cells.size()) * std::log(mean + 1e-30);
}

long frame_match::match_segment(const sample* frame)
{
    // The margin is for pulses such as CP-OFDM's, whose energy hardly depends on timing.
    long best = 0;
    double most = log_energy(frame, 0, 0) + d_param.segment_margin;
    for (const long shift : {-d_segment, d_segment})
        if (const double caught = log_energy(frame, shift, 0); caught > most) {
            most = caught;
            best = shift;
        }
    return best;
}

frame_match::correction frame_match::match(const sample* frame)
{
    const double here = log_energy(frame, 0, 0);
    const double later = summit(log_energy(frame, -d_shift, 0), here,
                                log_energy(frame, d_shift, 0), d_param.min_curvature);
    const double higher = summit(log_energy(frame, 0, -d_radians), here,
                                 log_energy(frame, 0, d_radians), d_param.min_curvature);
    return {std::lround(later * d_shift), higher * d_radians};
}

} // namespace gr::gabor
