// SPDX-License-Identifier: GPL-3.0-or-later
#include "cell_footprint.h"

#include "kernels/base/algebra.h"

#include <algorithm>
#include <numeric>

namespace gr::gabor
{

namespace
{

constexpr int reach = 2, points = 16; // subcarriers either way, and points to each

std::vector<float> cumulated(const std::vector<float>& energies)
{
    std::vector<float> shares(energies.size() + 1);
    std::partial_sum(energies.begin(), energies.end(), shares.begin() + 1);
    const float total = shares.back() + 1e-30f;
    for (float& share : shares)
        share /= total;
    return shares;
}

} // namespace

cell_footprint::cell_footprint(const lattice& cells, const std::vector<float>& pulse)
    : grid(cells), d_across(cells.subcarriers)
{
    const std::vector<sample> taps(pulse.begin(), pulse.end());
    std::vector<float> energies(taps.size());
    powers(taps.data(), taps.size(), energies.data());
    d_before = cumulated(energies);

    energies.clear();
    std::vector<sample> wave(taps.size());
    for (int k = -reach * points; k < reach * points; ++k) {
        phasors(1, two_pi * (k + 0.5) / points / grid.fft_size, wave.data(), wave.size());
        energies.push_back(std::norm(correlate(taps.data(), wave.data(), taps.size())));
    }
    d_below = cumulated(energies);
}

float cell_footprint::below_frequency(double subcarriers) const
{
    const double place =
        std::clamp((subcarriers + reach) * points, 0.0, 2 * reach * points - 1e-6);
    const auto k = size_t(place);
    return d_below[k] + float(place - double(k)) * (d_below[k + 1] - d_below[k]);
}

void cell_footprint::add(long first, long end, double low, double high,
                         std::vector<float>& shares)
{
    const int carrier = grid.subcarriers / 2;
    const double lowest = low * grid.fft_size + carrier,
                 highest = high * grid.fft_size + carrier;
    const int from = std::max(int(lowest) - reach, 0),
              to = std::min(int(highest) + reach + 1, grid.subcarriers);
    for (int m = from; m < to; ++m)
        d_across[m] = below_frequency(highest - m) - below_frequency(lowest - m);

    shares.resize(grid.cells());
    const long length = long(d_before.size()) - 1, period = long(grid.steps) * grid.step;
    const auto within = [&](long start) {
        return d_before[std::clamp(end - start, 0L, length)] -
               d_before[std::clamp(first - start, 0L, length)];
    };
    for (long n = 0; n < grid.steps; ++n) {
        const long start = n * grid.step + (grid.cyclic ? grid.prefix - length / 2 : 0);
        const float along = within(start) + (grid.cyclic ? within(start + period) : 0);
        for (int m = from; along > 0 && m < to; ++m) {
            float& share = shares[n * grid.subcarriers + m];
            share = std::min(share + along * d_across[m], 1.0f);
        }
    }
}

} // namespace gr::gabor
