// SPDX-License-Identifier: GPL-3.0-or-later
#include "radix_four.h"

#include "kernels/base/algebra.h"
#include "kernels/base/require.h"
#include "kernels/base/simd.h"

namespace gr::gabor
{

namespace
{
constexpr float unitary = 0.5f;
}

inverse_radix_four::inverse_radix_four(size_t size) : stage(size, size)
{
    require(size > 0 && size % 16 == 0, "a radix-4 pass needs a multiple of 16 values");
    for (size_t first = 0; first < size / 4; first += 4)
        for (size_t k = 1; k < 4; ++k)
            for (size_t i = first; i < first + 4; ++i)
                d_twiddles.emplace_back(
                    std::polar<double>(unitary, two_pi * double(k * i) / double(size)));
}

void inverse_radix_four::process(const sample* in, sample* out)
{
    simd::run([in, out, quarter = input_size / 4, twiddles = d_twiddles.data()] {
        for (size_t i = 0; i < quarter; i += 4) {
            const auto turned = [=](size_t k) {
                return simd::times(simd::load(in + k * quarter + i),
                                   simd::load(twiddles + 3 * i + 4 * (k - 1)));
            };
            const simd::vec a = simd::load(in + i) * unitary, b = turned(1),
                            c = turned(2), d = turned(3), across = simd::times_j(b - d);
            simd::store(out + i, (a + c) + (b + d));
            simd::store(out + quarter + i, (a - c) + across);
            simd::store(out + 2 * quarter + i, (a + c) - (b + d));
            simd::store(out + 3 * quarter + i, (a - c) - across);
        }
    });
}

} // namespace gr::gabor
