// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstddef>
#include <memory>
#include <vector>

namespace gr::gabor
{

using sample = std::complex<float>;

/// A kernel that turns one frame into another: a precoder, a filter bank, a multiplexer.
/// It owns scratch memory, so each thread needs its own.
class stage
{
public:
    using sptr = std::shared_ptr<stage>;

    stage(size_t inputs, size_t outputs) : input_size(inputs), output_size(outputs) {}
    virtual ~stage() = default;

    /// Reads input_size values and writes output_size. The arrays must not overlap.
    virtual void process(const sample* in, sample* out) = 0;

    const size_t input_size;
    const size_t output_size;
};

/// The stages one after another.
stage::sptr make_chain(std::vector<stage::sptr> stages);

/// One stage applied to `count` consecutive pieces of a frame.
stage::sptr make_repeat(stage::sptr piece, size_t count);

/// out[i] = in[sources[i]] * factors[i]. No factors means all ones.
stage::sptr make_gather(size_t input_size, std::vector<int> sources,
                        std::vector<sample> factors = {});

/// Writes in[i] to out[targets[i]]; every other output comes from `background`.
stage::sptr make_scatter(std::vector<int> targets, std::vector<sample> background);

/// The unitary Walsh-Hadamard transform in natural order. It is its own inverse.
stage::sptr make_walsh_hadamard(size_t size);

/// The unitary DFT of a row-major array of the given shape.
stage::sptr make_fourier(std::vector<int> shape, bool inverse);

/// Where the cells of a frame lie in time and frequency.
/// Grids are [step][subcarrier], with the lowest frequency first.
struct lattice {
    int subcarriers = 0;
    int fft_size = 0;
    int step = 0;  ///< samples from one pulse to the next
    int steps = 0; ///< pulses in a frame
    bool cyclic = false;
    int prefix = 0; ///< samples of block prefix before a cyclic frame

    size_t cells() const { return size_t(subcarriers) * steps; }
    size_t frame_samples(size_t pulse_length) const
    {
        return cyclic ? size_t(steps) * step + prefix
                      : size_t(steps - 1) * step + pulse_length;
    }
};

/// Polyphase Gabor synthesis: a grid in, samples out. The pulse peaks at size() / 2.
stage::sptr make_modulator(const lattice& grid, const std::vector<float>& pulse);

/// Polyphase Gabor analysis: samples in, a grid out.
stage::sptr make_demodulator(const lattice& grid, const std::vector<float>& pulse);

} // namespace gr::gabor
