// SPDX-License-Identifier: GPL-3.0-or-later
#include "spatial_whitener.h"

#include "kernels/base/simd.h"

namespace gr::gabor
{

namespace
{

using row = per_antenna<std::complex<double>>;

/// What is left of an antenna is never taken for less than this share, since a copy of
/// another one leaves only rounding errors.
constexpr double least_left = 1e-6;

void add_scaled(const sample* from, sample factor, sample* to, size_t count)
{
    if (factor == sample()) // a dead antenna may hold NaN
        return;
    simd::run([=] {
#pragma GCC ivdep
        for (size_t i = 0; i < count; ++i)
            to[i] += factor * from[i];
    });
}

} // namespace

/// Gram-Schmidt, with the covariance as the inner product.
void spatial_whitener::design(const covariance_matrix& covariance, double least_share)
{
    const auto product = [&](const row& left, const row& right) {
        std::complex<double> total;
        for (size_t a = 0; a < antennas; ++a)
            for (size_t b = 0; b < antennas; ++b)
                total += left[a] * covariance[a][b] * std::conj(right[b]);
        return total;
    };
    d_mixes = false;
    for (size_t a = 0; a < antennas; ++a)
        for (size_t b = 0; b < a; ++b)
            d_mixes |= std::norm(covariance[a][b]) >
                       least_share * covariance[a][a].real() * covariance[b][b].real();

    for (size_t branch = 0; branch < antennas; ++branch) {
        row& taps = d_taps[branch] = {};
        taps[branch] = 1;
        for (size_t earlier = 0; d_mixes && earlier < branch; ++earlier) {
            const std::complex<double> shared =
                product(taps, d_taps[earlier]) / double(d_variances[earlier]);
            for (size_t a = 0; a <= earlier; ++a)
                taps[a] -= shared * d_taps[earlier][a];
        }
        d_variances[branch] =
            float(std::max({1e-20, least_left * covariance[branch][branch].real(),
                            product(taps, taps).real()}));
    }
}

void spatial_whitener::apply(const per_antenna<sample*>& values, size_t count) const
{
    for (size_t branch = antennas; branch-- > 1;)
        for (size_t a = 0; a < branch; ++a)
            add_scaled(values[a], sample(d_taps[branch][a]), values[branch], count);
}

void spatial_whitener::undo(const per_antenna<sample*>& values, size_t count) const
{
    for (size_t branch = 1; branch < antennas; ++branch)
        for (size_t a = 0; a < branch; ++a)
            add_scaled(values[a], -sample(d_taps[branch][a]), values[branch], count);
}

covariance_matrix spatial_whitener::undone(covariance_matrix covariance) const
{
    for (size_t branch = 1; branch < antennas; ++branch)
        for (size_t a = 0; a < branch; ++a) {
            for (size_t b = 0; b < antennas; ++b)
                covariance[branch][b] -= d_taps[branch][a] * covariance[a][b];
            for (size_t b = 0; b < antennas; ++b)
                covariance[b][branch] -= std::conj(d_taps[branch][a]) * covariance[b][a];
        }
    return covariance;
}

void spatial_whitener::propagate(std::vector<float>& variances) const
{
    const size_t cells = variances.size() / antennas;
    for (size_t branch = antennas; d_mixes && branch-- > 1;)
        for (size_t a = 0; a < branch; ++a)
            for (size_t c = 0; c < cells; ++c)
                variances[branch * cells + c] +=
                    float(std::norm(d_taps[branch][a])) * variances[a * cells + c];
}

} // namespace gr::gabor
