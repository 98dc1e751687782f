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
    /// `burst_s` is of the shortest burst.
    decoder_block(const packet_layout& layout, double burst_s,
                  std::optional<uint16_t> ignored = {});
    bool start() override;
    statistics counts() const { return d_assembler.counts(); }
    const station_table& stations() const { return d_assembler.stations(); }

private:
    bool process(frame_tags& tags) override;

    const double d_burst_s;
    std::vector<frame_decoder> d_kernels; ///< for each length
    packet_assembler d_assembler;
    std::vector<soft_symbols> d_symbols; ///< likewise
};

} // namespace gr::gabor
