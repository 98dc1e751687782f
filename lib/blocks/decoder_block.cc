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

decoder_block::decoder_block(size_t data_symbols, double burst_s)
    : frame_block("frame_decoder", {{data_symbols}}, {}), d_burst_s(burst_s),
      d_kernel(data_symbols), d_symbols(data_symbols)
{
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
    std::copy_n(in(0), d_symbols.values.size(), d_symbols.values.begin());
    size_t runs = 0;
    const pmt::pmt_t tag = tags.find(keys().symbol_variance);
    const float* variances =
        tag && pmt::is_f32vector(tag) ? pmt::f32vector_elements(tag, runs) : nullptr;
    if (runs > 0 && d_symbols.values.size() % runs == 0)
        d_symbols.set_variances(variances, runs);
    else
        d_symbols.set_variances(&untagged_variance, 1);
    const decoded_frame& frame = d_kernel.decode(d_symbols);
    const frame_status status = d_assembler.add(
        frame, radio_time::in_units(tags.find(keys().rx_time), d_burst_s));
    tags.set(metadata().add(frame));
    publish_packet(*this, status,
                   status == frame_status::packet ? d_assembler.packet() : frame.bytes,
                   tags);
    wait_for_listeners(*this);
    return true;
}

} // namespace gr::gabor
