// SPDX-License-Identifier: GPL-3.0-or-later
#include "turbo_block.h"

namespace gr::gabor
{

turbo_block::turbo_block(const detectors& kernels, const packet_layout& layout,
                         const std::vector<burst_layout>& bursts, const tuning& tuned)
    : equalizing_block("turbo_decoder", shapes_of(kernels), {}, unknown),
      d_kernels(kernels), d_delivery(*this, bursts, tuned)
{
    for (size_t length_class = 0; length_class < kernels.size(); ++length_class)
        d_decoders.emplace_back(layout, length_class, tuned);
    message_port_register_out(keys().pdus);
    message_port_register_out(keys().failed);
}

void turbo_block::set_kernels(const detectors& kernels)
{
    check_shapes(kernels);
    d_kernels.set(kernels);
}

bool turbo_block::start()
{
    d_delivery.assembler.reset();
    d_budget.get()->reset();
    return equalizing_block::start();
}

const decoded_frame& turbo_block::decode(frame_tags& tags)
{
    const auto detector = d_kernels.get()[length_class()];
    const auto budget = d_budget.get();
    if (tags.find(keys().clock_set_back))
        budget->reset();
    frame_decoder& decoder = d_decoders[length_class()];
    decoder.ignored = d_ignored.get();

    const input received = read_input(tags);
    detector->start(received.grids, received.channels, received.noise);
    decoder.read(detector->symbols());
    decoder.read_from_list(detector->symbols());
    const auto may_have = [&](const decoded_frame& frame, int passes) {
        return passes <= budget->allowance(budget->credit(frame.account()));
    };
    const int spent = decoder.iterate_for_header(*detector, may_have).passes;
    const decoded_frame& frame = decoder.iterate(*detector, spent, may_have);
    budget->charge(frame.account(), frame.passes);
    tag_quality(tags, detector->one_tap(), detector->noise().variance);
    return frame;
}

bool turbo_block::process(frame_tags& tags)
{
    try {
        d_delivery.deliver(decode(tags), length_class(), tags);
    } catch (const std::exception&) { // from a user's function, and it ends the block
        d_delivery.outbox.send_last();
        throw;
    }
    return true;
}

} // namespace gr::gabor
