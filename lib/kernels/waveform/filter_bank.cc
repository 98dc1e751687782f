// SPDX-License-Identifier: GPL-3.0-or-later
// Gabor synthesis and analysis. Every subcarrier repeats after fft_size samples, so one
// FFT per step and a periodic extension under the pulse do the whole sum.
#include "kernels/base/fft.h"
#include "kernels/base/require.h"
#include "kernels/base/simd.h"

namespace gr::gabor
{
namespace
{

long modulo(long value, long period) { return (value % period + period) % period; }

/// The tables and index rules that both directions share.
class filter_bank : public stage
{
protected:
    filter_bank(const lattice& grid, const std::vector<float>& pulse, bool synthesis,
                int batch)
        : stage(synthesis ? grid.cells() : grid.frame_samples(pulse.size()),
                synthesis ? grid.frame_samples(pulse.size()) : grid.cells()),
          d_grid(grid), d_length(pulse.size()), d_fft({grid.fft_size}, batch, synthesis),
          d_unwrapped(grid.cyclic ? linear_samples() : 0)
    {
        for (float tap : pulse)
            d_taps.insert(d_taps.end(), 2, tap);
        for (int n = 0; n < grid.steps; ++n)
            d_rotations.push_back(
                int(modulo(long(n) * grid.step - long(d_length / 2), grid.fft_size)));
    }

    size_t linear_samples() const
    {
        return size_t(d_grid.steps - 1) * d_grid.step + d_length;
    }

    /// Where sample i of the frame with tails lies in the cyclic frame.
    size_t wrapped(size_t i) const
    {
        return d_grid.prefix +
               modulo(long(i) - long(d_length / 2), long(d_grid.steps) * d_grid.step);
    }

    const lattice d_grid;
    const size_t d_length;
    volk::vector<float> d_taps; ///< each tap twice: for I and for Q
    /// Where in the FFT's period the pulse of each step begins. Time is counted from the
    /// first pulse's peak, so a subcarrier's phase runs on from step to step.
    std::vector<int> d_rotations;
    fft d_fft;
    volk::vector<sample> d_unwrapped;
};

class modulator : public filter_bank
{
public:
    modulator(const lattice& grid, const std::vector<float>& pulse)
        : filter_bank(grid, pulse, true, 1), d_period(grid.fft_size)
    {
    }

    void process(const sample* in, sample* out) override
    {
        const int size = d_grid.fft_size, negative = d_grid.subcarriers / 2;
        sample* linear = d_grid.cyclic ? d_unwrapped.data() : out;
        std::fill_n(linear, linear_samples(), sample());
        sample *bins = d_fft.input.data(), *row = d_fft.output.data();
        for (int n = 0; n < d_grid.steps; ++n, in += d_grid.subcarriers) {
            std::copy(in, in + negative, bins + size - negative);
            std::copy(in + negative, in + d_grid.subcarriers, bins);
            d_fft.execute();
            std::rotate_copy(row, row + d_rotations[n], row + size, d_period.begin());
            add_pulse(linear + size_t(n) * d_grid.step);
        }
        if (d_grid.cyclic) {
            std::fill_n(out, output_size, sample());
            for (size_t i = 0; i < d_unwrapped.size(); ++i)
                out[wrapped(i)] += d_unwrapped[i];
            std::copy_n(out + output_size - d_grid.prefix, d_grid.prefix, out);
        }
    }

private:
    void add_pulse(sample* signal)
    {
        const size_t period = 2 * d_period.size(), length = d_taps.size();
        const float *taps = d_taps.data(), *carrier = simd::floats(d_period.data());
        float* out = simd::floats(signal);
        simd::run([=] {
            for (size_t start = 0; start < length; start += period) {
                const size_t count = std::min(period, length - start);
#pragma omp simd
                for (size_t i = 0; i < count; ++i)
                    out[start + i] += taps[start + i] * carrier[i];
            }
        });
    }

    volk::vector<sample> d_period;
};

class demodulator : public filter_bank
{
public:
    demodulator(const lattice& grid, const std::vector<float>& pulse)
        : filter_bank(grid, pulse, false, together), d_folded(together * grid.fft_size)
    {
    }

    void process(const sample* in, sample* out) override
    {
        for (size_t i = 0; i < d_unwrapped.size(); ++i)
            d_unwrapped[i] = in[wrapped(i)];
        const sample* linear = d_grid.cyclic ? d_unwrapped.data() : in;

        const size_t size = d_grid.fft_size, subcarriers = d_grid.subcarriers;
        const size_t negative = subcarriers / 2, steps = d_grid.steps;
        simd::run([&] {
            for (size_t first = 0; first < steps; first += together) {
                const size_t count = std::min(together, steps - first);
                fold_pulses(linear, first);
                for (size_t k = 0; k < count; ++k) {
                    const sample* period = &d_folded[k * size];
                    sample* turned = &d_fft.input[k * size];
                    const size_t turn = d_rotations[first + k];
                    simd::copy(period, size - turn, turned + turn);
                    simd::copy(period + size - turn, turn, turned);
                }
                d_fft.execute();
                for (size_t k = 0; k < count; ++k, out += subcarriers) {
                    const sample* bins = &d_fft.output[k * size];
                    simd::copy(bins + size - negative, negative, out);
                    simd::copy(bins, subcarriers - negative, out + negative);
                }
            }
        });
    }

private:
    static constexpr size_t together = 5; ///< steps that share each load of the taps

    /// Weights the signal by the pulse and adds up its periods, for the steps from
    /// `first`.
    void fold_pulses(const sample* signal, size_t first)
    {
        const size_t period = 2 * size_t(d_grid.fft_size), length = d_taps.size();
        const float *taps = d_taps.data(), *in[together];
        for (size_t k = 0; k < together; ++k) // past the end, the last step is repeated
            in[k] = simd::floats(signal + std::min<size_t>(first + k, d_grid.steps - 1) *
                                              d_grid.step);
        float* folded = simd::floats(d_folded.data());
        const size_t whole = length / period * period;
        size_t i = 0;
        for (; i + 2 * simd::lanes <= period; i += 2 * simd::lanes) {
            simd::vec sums[together][2] = {};
            for (size_t at = i; at < whole; at += period)
#pragma GCC unroll 2
                for (size_t v = 0; v < 2; ++v) {
                    const simd::vec weights = simd::load(taps + at + v * simd::lanes);
#pragma GCC unroll 5
                    for (size_t k = 0; k < together; ++k)
                        sums[k][v] += weights * simd::load(in[k] + at + v * simd::lanes);
                }
#pragma GCC unroll 5
            for (size_t k = 0; k < together; ++k) {
                simd::store(folded + k * period + i, sums[k][0]);
                simd::store(folded + k * period + i + simd::lanes, sums[k][1]);
            }
        }
        for (size_t k = 0; k < together; ++k, folded += period) {
            for (size_t rest = i; rest < period; ++rest) {
                folded[rest] = 0;
                for (size_t at = rest; at < whole; at += period)
                    folded[rest] += taps[at] * in[k][at];
            }
            for (size_t at = whole; at < length; ++at)
                folded[at - whole] += taps[at] * in[k][at];
        }
    }

    volk::vector<sample> d_folded;
};

void check(const lattice& grid, const std::vector<float>& pulse)
{
    require(grid.subcarriers > 0 && grid.fft_size >= grid.subcarriers,
            "subcarriers must be between 1 and fft_size");
    require(grid.step > 0 && grid.steps > 0, "step and steps must be positive");
    require(!pulse.empty(), "the pulse is empty");
    const long length = long(grid.steps) * grid.step;
    require(!grid.cyclic || (length % grid.fft_size == 0 && grid.prefix >= 0 &&
                             grid.prefix <= length),
            "a cyclic frame needs a length that fft_size divides, and a shorter prefix");
}

} // namespace

stage::sptr make_modulator(const lattice& grid, const std::vector<float>& pulse)
{
    check(grid, pulse);
    return std::make_shared<modulator>(grid, pulse);
}

stage::sptr make_demodulator(const lattice& grid, const std::vector<float>& pulse)
{
    check(grid, pulse);
    return std::make_shared<demodulator>(grid, pulse);
}

} // namespace gr::gabor
