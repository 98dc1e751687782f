// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/coding/bit_codec.h"
#include "symbol_detector.h"

#include <functional>

namespace gr::gabor
{

/// The half of the turbo loop that knows the symbols' constellation, and perhaps their
/// code.
class soft_decoder
{
public:
    virtual ~soft_decoder() = default;

    /// Draws its conclusions from a pass of the detector.
    virtual void decode(const soft_symbols& equalized) = 0;

    /// The mean and the variance of each of the symbols that it has just decoded.
    virtual void posterior(const soft_symbols& equalized, soft_symbols& out) = 0;
};

/// Whether the loop ends, when it has run so many passes.
using stopping_rule = std::function<bool(int passes)>;

/// The turbo loop, for a detector whose last pass has been decoded. Returns the number of
/// passes that it has run.
int run_turbo_loop(symbol_detector& detector, soft_decoder& decoder,
                   const stopping_rule& should_stop);

/// The loop with the slicer alone. Returns the symbols of the pass, the first included,
/// that lies closest to the constellation.
soft_symbols detect_uncoded(symbol_detector& detector, const constellation& points,
                            int iterations);

/// The loop with a code that fills the frame and has no CRC. It ends early if the decoder
/// finds a codeword. Writes codec.capacity bits.
void detect_coded(symbol_detector& detector, bit_codec& codec, int iterations,
                  uint8_t* message);

} // namespace gr::gabor
