// SPDX-License-Identifier: GPL-3.0-or-later
#include "fading.h"

#include "kernels/base/algebra.h"
#include "kernels/base/require.h"

namespace gr::gabor
{

void fading::load(drop rays, double sample_rate)
{
    require(!rays.empty(), "a drop needs at least one ray");
    for (const ray& r : rays)
        require(r.delay_s >= 0 && r.delay_s * sample_rate <= longest_delay &&
                    std::isfinite(std::norm(r.gain) + r.doppler_cos + r.doppler_hz),
                "rays must be finite, with delays from 0 to 2048 samples");
    d_rays = std::move(rays);
    d_sample_rate = sample_rate;
    const auto earlier = [](const ray& a, const ray& b) { return a.delay_s < b.delay_s; };
    if (!std::is_sorted(d_rays.begin(), d_rays.end(), earlier))
        std::stable_sort(d_rays.begin(), d_rays.end(), earlier);

    paths.clear();
    gains.clear();
    for (size_t r = 0; r < d_rays.size(); ++r) {
        if (r == 0 || d_rays[r].delay_s != d_rays[r - 1].delay_s)
            paths.push_back({d_rays[r].delay_s * sample_rate, r, r});
        ++paths.back().end_ray;
        gains.push_back(d_rays[r].gain);
    }
    radians.assign(gains.size(), 0);
}

void fading::set_max_doppler(double hz)
{
    for (size_t r = 0; r < d_rays.size(); ++r)
        radians[r] =
            two_pi * (d_rays[r].doppler_hz + d_rays[r].doppler_cos * hz) / d_sample_rate;
}

void fading::scale(double amplitude)
{
    for (auto& gain : gains)
        gain *= amplitude;
}

void fading::advance(double samples)
{
    for (size_t r = 0; r < gains.size(); ++r)
        gains[r] *= std::polar(1.0, radians[r] * samples);
}

double fading::delay_spread_s() const
{
    double total = 1e-300, first = 0, second = 0;
    for (const ray& r : d_rays) {
        const double power = std::norm(r.gain);
        total += power;
        first += power * r.delay_s;
        second += power * r.delay_s * r.delay_s;
    }
    return std::sqrt(std::max(0.0, second / total - std::pow(first / total, 2)));
}

double fading::fastest() const
{
    double most = 0;
    for (double turn : radians)
        most = std::max(most, std::abs(turn));
    return most;
}

} // namespace gr::gabor
