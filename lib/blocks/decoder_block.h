// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_block.h"
#include "packet_delivery.h"
#include "setting.h"

namespace gr::gabor
{

/// Data symbols in, PDUs out.
class decoder_block : public frame_block
{
public:
    decoder_block(const packet_layout& layout, const std::vector<burst_layout>& bursts,
                  const tuning& tuned);

    void set_ignored(std::optional<uint16_t> station) { d_ignored.set(station); }
    bool start() override;
    statistics counts() const { return d_delivery.assembler.counts(); }
    const station_table& stations() const { return d_delivery.assembler.stations(); }

private:
    bool process(frame_tags& tags) override;

    std::vector<frame_decoder> d_kernels; ///< for each length
    std::vector<soft_symbols> d_symbols;  ///< likewise
    packet_delivery d_delivery;
    setting<std::optional<uint16_t>> d_ignored{std::nullopt};
};

} // namespace gr::gabor
