// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_block.h"
#include "kernels/frame_receiver.h"

namespace gr::gabor
{

/// The base of blocks that end in PDUs: good packets on the port "pdus", and on "failed"
/// the bytes of frames whose header held but whose CRC did not.
class decoding_block : public frame_block
{
protected:
    decoding_block(const std::string& name, size_t frame_values);

    void publish(frame_status status, const packet_decoder& decoder, frame_tags& tags);
    bool has_listener(const pmt::pmt_t& port);
    static pmt::pmt_t metadata(const frame_tags& tags);
};

/// Data symbols in.
class decoder_block : public decoding_block
{
public:
    explicit decoder_block(size_t data_symbols);
    statistics counts() const { return d_kernel.counts(); }

private:
    bool process(frame_tags& tags) override;

    packet_decoder d_kernel;
    soft_symbols d_symbols;
};

/// Synchronised frames in. Every `monitor_interval`-th frame also shows its channel
/// estimate and its symbols on the ports "channel" and "symbols".
class receiver_block : public decoding_block
{
public:
    receiver_block(std::shared_ptr<frame_receiver> kernel, size_t monitor_interval);
    statistics counts() const { return d_kernel->decoder().counts(); }

private:
    bool process(frame_tags& tags) override;
    void show(const pmt::pmt_t& port, const frame_tags& tags, const sample* values,
              size_t count);

    std::shared_ptr<frame_receiver> d_kernel;
    const size_t d_monitor_interval;
    size_t d_frames = 0;
};

} // namespace gr::gabor
