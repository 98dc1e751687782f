// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gabor/stage.h>

#include <cstdint>
#include <vector>

namespace gr::gabor
{

/// Changes the sample rate of a stream by any ratio, through a windowed sinc that is flat
/// over 80% of the slower side's band. It adds no latency: output k lies at the time of
/// input k / ratio.
class resampler
{
public:
    /// Outputs for each input, from 1/64 to 64.
    explicit resampler(double outputs_per_input);

    /// Appends the outputs that the input so far determines.
    void process(const sample* in, size_t count, std::vector<sample>& out);
    /// Appends the rest, as if silence followed, and begins a new stream.
    void finish(std::vector<sample>& out);
    /// Begins a new stream, whose first output lies `lag` inputs, from 0, after its first
    /// input.
    void reset(double lag = 0);

    /// The outputs that a stream of so many inputs gives in all.
    uint64_t outputs_of(uint64_t inputs) const;

    const double ratio;

private:
    void emit(uint64_t until, std::vector<sample>& out);

    size_t d_half, d_phases;   ///< taps on either side, and places between two inputs
    std::vector<float> d_taps; ///< [phase][tap], each value twice
    std::vector<sample> d_held;
    uint64_t d_pushed = 0, d_dropped = 0, d_done = 0;
    double d_lag = 0;
};

} // namespace gr::gabor
