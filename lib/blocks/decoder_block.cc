// SPDX-License-Identifier: GPL-3.0-or-later
#include "decoder_block.h"

namespace gr::gabor
{
namespace
{
constexpr float untagged_variance = 0.1f;
}

decoder_block::decoder_block(const packet_layout& layout,
                             const std::vector<burst_layout>& bursts, const tuning& tuned)
    : frame_block("frame_decoder", {{layout.data_symbols}}, {}),
      d_delivery(*this, bursts, tuned)
{
    for (const size_t symbols : layout.data_symbols) {
        d_kernels.emplace_back(layout, d_symbols.size(), tuned);
        d_symbols.emplace_back(symbols);
    }

    message_port_register_out(keys().pdus);
    message_port_register_out(keys().failed);
}

bool decoder_block::start()
{
    d_delivery.assembler.reset();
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
    frame_decoder& decoder = d_kernels[length_class()];
    decoder.ignored = d_ignored.get();
    decoder.read(symbols);
    d_delivery.deliver(decoder.read_from_list(symbols), length_class(), tags);
    return true;
}

} // namespace gr::gabor
