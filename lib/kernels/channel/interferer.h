// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gabor/stage.h>

#include <cstdint>

namespace gr::gabor
{

/// A waveform that is repeated, switched on once in each period, and moved in frequency.
/// It has no state: a sample depends on its index and the seed alone. Times are in
/// samples, and frequencies in cycles per sample.
struct interferer {
    std::vector<sample> waveform;
    double frequency;
    uint64_t period, duration; ///< it starts anywhere that lets it end within the period
    double sweep;              ///< across so much while it is on
    double hop;                ///< to anywhere within so much, in each period
    uint64_t seed;

    void add(uint64_t index, sample* samples, size_t count) const;
};

} // namespace gr::gabor
