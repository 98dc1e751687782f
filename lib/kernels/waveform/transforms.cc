// SPDX-License-Identifier: GPL-3.0-or-later
// The unitary transforms that precoders are built from.
#include "kernels/base/fft.h"
#include "kernels/base/require.h"
#include "kernels/base/simd.h"

#include <numeric>

namespace gr::gabor
{
namespace
{

using simd::vec;

class walsh_hadamard : public stage
{
public:
    explicit walsh_hadamard(size_t size) : stage(size, size) {}

    void process(const sample* in, sample* out) override
    {
        const size_t size = input_size;
        const float scale = 1 / std::sqrt(float(size));
        if (size < 4) {
            out[0] = size == 1 ? in[0] : (in[0] + in[1]) * scale;
            if (size == 2)
                out[1] = (in[0] - in[1]) * scale;
            return;
        }
        simd::run([=] {
            for (size_t i = 0; i < size; i += 4)
                simd::store(out + i, transform_four(simd::load(in + i) * scale));
            size_t span = 4;
            for (; 4 * span <= size; span *= 4)
                radix_four_pass(out, size, span);
            if (span < size)
                for (size_t i = 0; i < span; i += 4) {
                    const vec a = simd::load(out + i), b = simd::load(out + i + span);
                    simd::store(out + i, a + b);
                    simd::store(out + i + span, a - b);
                }
        });
    }

private:
    /// The first two passes, whose pairs lie within one vector.
    static vec transform_four(vec v)
    {
        v = vec{v[2], v[3], v[0], v[1], v[6], v[7], v[4], v[5]} +
            v * vec{1, 1, -1, -1, 1, 1, -1, -1};
        return vec{v[4], v[5], v[6], v[7], v[0], v[1], v[2], v[3]} +
               v * vec{1, 1, 1, 1, -1, -1, -1, -1};
    }

    static void radix_four_pass(sample* values, size_t size, size_t span)
    {
        for (size_t start = 0; start < size; start += 4 * span)
            for (sample* at = values + start; at < values + start + span; at += 4) {
                const vec a = simd::load(at), b = simd::load(at + span);
                const vec c = simd::load(at + 2 * span), d = simd::load(at + 3 * span);
                simd::store(at, (a + b) + (c + d));
                simd::store(at + span, (a - b) + (c - d));
                simd::store(at + 2 * span, (a + b) - (c + d));
                simd::store(at + 3 * span, (a - b) - (c - d));
            }
    }
};

class fourier : public stage
{
public:
    fourier(const std::vector<int>& shape, size_t size, bool inverse)
        : stage(size, size), d_fft(shape, 1, inverse)
    {
    }

    void process(const sample* in, sample* out) override
    {
        d_fft.execute(in, out);
        simd::run([parts = simd::floats(out), size = output_size] {
            const float scale = 1 / std::sqrt(float(size));
            for (size_t i = 0; i < 2 * size; ++i)
                parts[i] *= scale;
        });
    }

private:
    fft d_fft;
};

} // namespace

stage::sptr make_walsh_hadamard(size_t size)
{
    require(size > 0 && (size & (size - 1)) == 0,
            "the Walsh-Hadamard transform needs a power of two");
    return std::make_shared<walsh_hadamard>(size);
}

stage::sptr make_fourier(std::vector<int> shape, bool inverse)
{
    const int size = std::accumulate(shape.begin(), shape.end(), 1, std::multiplies<>());
    return std::make_shared<fourier>(shape, size, inverse);
}

} // namespace gr::gabor
