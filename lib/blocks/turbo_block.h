// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "equalizing_block.h"
#include "kernels/packet/iteration_budget.h"
#include "packet_delivery.h"
#include "setting.h"

namespace gr::gabor
{

/// Received grids and their channels in, PDUs out: equalizer and decoder in one turbo
/// loop.
class turbo_block : public equalizing_block
{
public:
    turbo_block(const detectors& kernels, const packet_layout& layout,
                const std::vector<burst_layout>& bursts, const tuning& tuned);

    /// These take effect with the next frame.
    void set_kernels(const detectors& kernels);
    void set_budget(int iterations, double per_frame)
    {
        d_budget.set(std::make_shared<iteration_budget>(iterations, per_frame));
    }
    void set_ignored(std::optional<uint16_t> station) { d_ignored.set(station); }

    bool start() override;

    statistics counts() const { return d_delivery.assembler.counts(); }
    const station_table& stations() const { return d_delivery.assembler.stations(); }

private:
    bool process(frame_tags& tags) override;
    const decoded_frame& decode(frame_tags& tags);

    setting<detectors> d_kernels;
    std::vector<frame_decoder> d_decoders; ///< for each length
    setting<std::shared_ptr<iteration_budget>> d_budget{
        std::make_shared<iteration_budget>(0, 0)};
    setting<std::optional<uint16_t>> d_ignored{std::nullopt};
    packet_delivery d_delivery;
};

} // namespace gr::gabor
