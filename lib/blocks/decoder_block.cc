// SPDX-License-Identifier: GPL-3.0-or-later
#include "decoder_block.h"

#include "pdu_output.h"
#include "radio_time.h"

namespace gr::gabor
{
namespace
{
constexpr float untagged_variance = 0.1f;
}

decoder_block::decoder_block(const packet_layout& layout, double burst_s,
                             std::optional<uint16_t> ignored)
    : frame_block("frame_decoder", {{layout.data_symbols}}, {}), d_burst_s(burst_s)
{
    for (const size_t symbols : layout.data_symbols) {
        d_kernels.emplace_back(layout, d_symbols.size(), ignored);
        d_symbols.emplace_back(symbols);
    }

    message_port_register_out(keys().pdus);
    message_port_register_out(keys().failed);
}

bool decoder_block::start()
{
    d_assembler.interrupt();
    return frame_block::start();
}

bool decoder_block::process(frame_tags& tags)
{
    soft_symbols& symbols = d_symbols[length_class()];
    std::copy_n(in(0), symbols.values.size(), symbols.values.begin());
    size_t runs = 0;
    const pmt::pmt_t tag = tags.find(keys().symbol_variance);
    const float* variances =
        tag && pmt::is_f32vector(tag) ? pmt::f32vector_elements(tag, runs) : nullptr;
    if (runs > 0 && symbols.values.size() % runs == 0)
        symbols.set_variances(variances, runs);
    else
        symbols.set_variances(&untagged_variance, 1);
    const decoded_frame& frame = d_kernels[length_class()].read(symbols);
    const frame_status status = d_assembler.add(
        frame, radio_time::in_units(tags.find(keys().rx_time), d_burst_s));
    tags.set(metadata().add(frame));
    packet_outbox outbox(*this);
    outbox.add(status,
               status == frame_status::packet ? d_assembler.packet() : frame.bytes, tags);
    outbox.send();
    wait_for_listeners(*this);
    return true;
}

} // namespace gr::gabor
