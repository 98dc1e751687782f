// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_block.h"
#include "kernels/packet/packet_assembler.h"

namespace gr::gabor
{

/// Data symbols in, PDUs out.
class decoder_block : public frame_block
{
public:
    decoder_block(size_t data_symbols, double burst_s);
    bool start() override;
    statistics counts() const { return d_assembler.counts(); }

private:
    bool process(frame_tags& tags) override;

    const double d_burst_s;
    frame_decoder d_kernel;
    packet_assembler d_assembler;
    soft_symbols d_symbols;
};

} // namespace gr::gabor
