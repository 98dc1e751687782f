// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver_block.h"

#include "pdu_output.h"

namespace gr::gabor
{

receiver_block::receiver_block(std::shared_ptr<synchronizer> sync,
                               std::shared_ptr<packet_receiver> kernel,
                               size_t monitor_interval)
    : radio_input_block("packet_receiver", std::move(sync),
                        gr::io_signature::make(0, 0, 0)),
      d_kernel(std::move(kernel)), d_frame(antennas() * frame_shape().sizes[0]),
      d_monitor_interval(monitor_interval)
{
    const std::vector<size_t> sizes = frame_shape().sizes;
    for (size_t k = 0; k < sizes.size(); ++k)
        require(d_kernel->for_length(k).frame_samples() == antennas() * sizes[k],
                "the kernels differ in frame size");
    require(monitor_interval > 0, "monitor_interval must be at least 1");
    for (const auto& port : {keys().pdus, keys().failed, keys().channel, keys().symbols})
        message_port_register_out(port);
}

statistics receiver_block::counts() const
{
    statistics all = radio_input_block::counts();
    all.merge(d_kernel->counts());
    all["skipped_monitor_pdus"] = d_skipped;
    return all;
}

bool receiver_block::start()
{
    d_kernel->assembler().interrupt();
    return radio_input_block::start();
}

void receiver_block::receive()
{
    const grid_layout& layout = d_kernel->for_length(d_tags.length_class()).layout();
    const frame_status status =
        d_kernel->receive(d_frame.data(), d_tags.length_class(),
                          d_tags.hints(antennas() * layout.cells(), layout.subcarriers),
                          radio_time::in_units(d_tags.find(keys().rx_time), burst_s()));
    d_tags.set(d_kernel->describe());
    publish_packet(*this, status, d_kernel->bytes(), d_tags);
    if (d_frames++ % d_monitor_interval == 0) {
        const auto& channel = d_kernel->frames().channel();
        const auto& symbols = d_kernel->frames().symbols();
        d_tags.set(keys().interference, d_kernel->frames().report().interference);
        d_skipped +=
            publish_values(*this, keys().channel, d_tags, channel.data(), channel.size());
        d_skipped +=
            publish_values(*this, keys().symbols, d_tags, symbols.data(), symbols.size());
    }
}

int receiver_block::general_work(int, gr_vector_int& ninput_items,
                                 gr_vector_const_void_star& input_items,
                                 gr_vector_void_star&)
{
    wait_for_listeners(*this);
    begin_work(input_items, ninput_items);
    try {
        while (next_frame(d_frame.data(), d_tags))
            receive();
    } catch (const std::exception& error) {
        return stop_on(*d_logger, error);
    }
    end_work(false);
    return 0;
}

} // namespace gr::gabor
