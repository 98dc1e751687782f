// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gabor/stage.h>

#include <volk/volk_alloc.hh>

#include <cstdint>

namespace gr::gabor
{

/// Symbols that came out of an equalizer, or guesses at them, with their errors.
struct soft_symbols {
    explicit soft_symbols(size_t count) : values(count), variances(count) {}

    /// Sets the variances from one figure for each of `runs` equal runs of symbols.
    void set_variances(const float* of_runs, size_t runs);

    volk::vector<sample> values;
    std::vector<float> variances;
};

/// A soft bit is this many times the log-likelihood ratio; positive means 0.
inline constexpr float soft_scale = 4;
inline constexpr int16_t soft_limit = 127;

/// BPSK and Gray-coded square QAM, of unit mean energy.
///
/// Bits are laid out by significance: first the sign bit of every axis (I, Q, I, Q, ...),
/// then the next bit of every axis, and so on. That keeps each loop a straight run.
class constellation
{
public:
    explicit constellation(int bits); ///< per symbol: 1, 2, 4 or 6

    void map(const uint8_t* bits, size_t symbols, sample* out) const;
    void decide(const sample* in, size_t symbols, uint8_t* bits) const;
    /// This and posterior() need at least eight symbols.
    void demap(const soft_symbols& in, int16_t* soft_bits) const;

    /// The exact soft bits, each given the `priors` of the other bits on its axis.
    void demap(const soft_symbols& in, const int16_t* priors, int16_t* soft_bits) const;
    /// The mean and variance of each symbol, given what was received and, unless it is
    /// null, a soft bit from elsewhere for each of its bits.
    void posterior(const soft_symbols& in, const int16_t* priors,
                   soft_symbols& out) const;

    /// The mean squared distance to the nearest points.
    float decision_error(const sample* in, size_t symbols) const;

    const int bits_per_symbol;

private:
    /// Calls body(bits per axis, axes), each as a compile-time constant.
    template <class Body>
    auto specialise(Body body) const;

    float d_unit; ///< half the distance between neighbouring points
};

} // namespace gr::gabor
