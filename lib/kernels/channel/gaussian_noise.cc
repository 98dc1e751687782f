// SPDX-License-Identifier: GPL-3.0-or-later
// The Box-Muller method: an exponential power and a uniform phase.
#include "gaussian_noise.h"

#include "kernels/base/random.h"
#include "kernels/base/simd.h"

#include <cmath>
#include <utility>

namespace gr::gabor
{
namespace
{

using simd::vec;
using simd::whole_vec;
using word_vec = uint32_t __attribute__((vector_size(sizeof(vec))));

word_vec rotated(word_vec x, int bits) { return x << bits | x >> (32 - bits); }

whole_vec next_words(word_vec (&s)[4])
{
    const word_vec result = rotated(s[0] + s[3], 7) + s[0], shifted = s[1] << 9;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = rotated(s[3], 11);
    return whole_vec(result);
}

/// log(x) = exponent * log(2) + 2 atanh((m - 1) / (m + 1)), with m within a root of 2
/// of 1.
vec logarithm(vec x)
{
    constexpr int32_t root_half = 0x3F3504F3;
    const whole_vec exponent = (whole_vec(x) - root_half) >> 23;
    const vec m = vec(whole_vec(x) - exponent * (1 << 23));
    const vec z = (m - 1) / (m + 1), zz = z * z;
    return __builtin_convertvector(exponent, vec) * float(M_LN2) +
           z * (2 + zz * (2.f / 3 + zz * (2.f / 5 + zz * (2.f / 7))));
}

} // namespace

gaussian_noise::gaussian_noise(uint64_t seed)
{
    splitmix64 random(splitmix64(~seed)());
    for (uint32_t& word : d_state)
        word = uint32_t(random() >> 32);
}

void gaussian_noise::refill()
{
    simd::run([this] {
        word_vec state[4];
        std::memcpy(state, d_state.data(), sizeof state);
        for (size_t first = 0; first < d_pool.size(); first += simd::lanes) {
            const vec uniform =
                (__builtin_convertvector(next_words(state) & INT32_MAX, vec) + 0.5f) *
                0x1p-31f;
            vec radius = simd::higher(-logarithm(uniform), vec{});
            for (size_t i = 0; i < simd::lanes; ++i)
                radius[i] = std::sqrt(radius[i]);

            // A quarter of the phase is small enough for a short series. Square twice.
            const vec a =
                __builtin_convertvector(next_words(state), vec) * float(M_PI_4 * 0x1p-31);
            const vec aa = a * a;
            vec re = 1 - aa * (1.f / 2 -
                               aa * (1.f / 24 - aa * (1.f / 720 - aa * (1.f / 40320))));
            vec im = a * (1 - aa * (1.f / 6 - aa * (1.f / 120 - aa * (1.f / 5040))));
            for (int squaring = 0; squaring < 2; ++squaring) {
                const vec squared = re * re - im * im;
                im = 2 * re * im;
                re = squared;
            }
            simd::store_complex(&d_pool[first], radius * re, radius * im);
        }
        std::memcpy(d_state.data(), state, sizeof state);
    });
    d_used = 0;
}

void gaussian_noise::add(float variance, sample* samples, size_t count)
{
    const float deviation = std::sqrt(variance);
    for (size_t i = 0; i < count;) {
        if (d_used == d_pool.size())
            refill();
        const size_t end = std::min(count, i + d_pool.size() - d_used);
        for (const sample* noise = &d_pool[std::exchange(d_used, d_used + end - i)];
             i < end; ++i)
            samples[i] += deviation * *noise++;
    }
}

} // namespace gr::gabor
