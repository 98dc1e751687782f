// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_block.h"

#include "kernels/base/require.h"

namespace gr::gabor
{
namespace
{

gr::io_signature::sptr signature(const std::vector<port_shape>& ports, size_t required)
{
    if (ports.empty())
        return gr::io_signature::make(0, 0, 0);
    std::vector<int> sizes;
    for (const port_shape& port : ports) {
        for (const size_t size : port.sizes)
            require(port.vlen > 0 && size > 0 && size % port.vlen == 0 &&
                        size <= port.sizes[0],
                    "a frame must be a whole number of items");
        sizes.push_back(port.item_size());
    }
    return gr::io_signature::makev(int(required), int(ports.size()), sizes);
}

bool is_full(const frame_port& port) { return port.full(); }

} // namespace

frame_block::frame_block(const std::string& name, const std::vector<port_shape>& inputs,
                         const std::vector<port_shape>& outputs)
    : gr::block(name, signature(inputs, inputs.size()), signature(outputs, 1)),
      d_inputs(inputs.begin(), inputs.end()), d_outputs(outputs.begin(), outputs.end()),
      d_held(inputs.size())
{
    set_tag_propagation_policy(TPP_DONT);
    for (size_t port = 0; port < outputs.size(); ++port)
        set_min_output_buffer(int(port), outputs[port].buffer_items());
}

bool frame_block::start()
{
    keep_long_buffers(*this);
    std::fill(d_held.begin(), d_held.end(), held_input());
    for (frame_port& input : d_inputs) {
        input.begin_frame();
        input.to_skip = 0;
    }
    for (frame_port& output : d_outputs)
        output.end_frame();
    return true;
}

bool frame_block::sending() const
{
    return !std::all_of(d_outputs.begin(), d_outputs.begin() + d_connected_outputs,
                        is_full);
}

void frame_block::forecast(int, gr_vector_int& required)
{
    for (size_t port = 0; port < required.size(); ++port) {
        const frame_port& input = d_inputs[port];
        const bool can_idle =
            d_runs_without_input && input.position == 0 && !input_ended(*this);
        required[port] =
            d_held[port].held() + (sending() || input.full() || can_idle ? 0 : 1);
    }
}

size_t frame_block::gather(size_t port, const sample* stream, size_t offset,
                           size_t available)
{
    frame_port& input = d_inputs[port];
    const uint64_t first = nitems_read(port) + offset;
    size_t items = std::min(available - offset, input.items_left());
    if (items == 0)
        return 0;

    get_tags_in_range(d_found, port, first, first + items);
    for (const gr::tag_t& tag : d_found) {
        if (tag.key != keys().frame_start)
            continue;
        if (tag.offset > first) {
            items = std::min<size_t>(items, tag.offset - first);
        } else {
            input.to_skip = 0;
            if (input.position > 0)
                input.begin_frame();
        }
    }
    if (input.to_skip > 0) {
        items = std::min(items, input.to_skip);
        input.to_skip -= items;
        return items;
    }
    for (const gr::tag_t& tag : d_found)
        if (tag.key == keys().length_class && tag.offset == first &&
            input.position == 0 && pmt::is_integer(tag.value))
            input.set_length(pmt::to_long(tag.value));
    items = std::min(items, input.items_left());
    for (const gr::tag_t& tag : d_found)
        if (tag.offset < first + items)
            input.tags.set(tag.key, tag.value);
    return input.read_from(stream + offset * input.shape.vlen, items);
}

size_t frame_block::scatter(size_t port, sample* stream, size_t offset, size_t room)
{
    frame_port& output = d_outputs[port];
    const uint64_t first = nitems_written(port) + offset;
    const bool begins = output.position == 0;
    const size_t items =
        output.write_to(stream + offset * output.shape.vlen, room - offset);
    for (const auto& [key, value] : d_tags.entries) {
        const bool last = key == keys().tx_eob;
        if (items > 0 && (last ? output.full() : begins))
            add_item_tag(port, last ? first + items - 1 : first, key, value);
    }
    return items;
}

void frame_block::read_grids(size_t first, grid_view<sample> grids) const
{
    for (size_t a = 0; a < grids.shape().antennas; ++a)
        std::copy_n(in(first + a), grids.shape().cells(), grids.antenna(a).begin());
}

void frame_block::write_grids(grid_view<const sample> grids, size_t first)
{
    for (size_t a = 0; a < grids.shape().antennas; ++a)
        std::copy_n(grids.antenna(a).begin(), grids.shape().cells(), out(first + a));
}

bool frame_block::send_silence()
{
    std::fill(d_outputs[0].frame.begin(), d_outputs[0].frame.end(), sample());
    d_tags.entries.clear();
    return true;
}

bool frame_block::next_frame()
{
    d_tags.entries.clear();
    if (!std::all_of(d_inputs.begin(), d_inputs.end(), is_full))
        return d_inputs[0].position == 0 && idle();

    for (const frame_port& input : d_inputs)
        for (const auto& [key, value] : input.tags.entries)
            d_tags.set(key, value);
    if (!d_inputs.empty())
        d_tags.set_length_class(length_class());
    d_tags.set(keys().frame_start, pmt::PMT_T);
    const bool sends = process(d_tags);
    for (frame_port& input : d_inputs) {
        input.begin_frame();
        input.to_skip = input.shape.unread;
    }
    return sends;
}

int frame_block::general_work(int noutput_items, gr_vector_int& ninput_items,
                              gr_vector_const_void_star& input_items,
                              gr_vector_void_star& output_items)
{
    d_connected_outputs = output_items.size();
    d_consumed.clear();
    for (const held_input& input : d_held)
        d_consumed.push_back(input.held());
    d_produced.assign(output_items.size(), 0);
    bool starved = false;
    try {
        while (true) {
            for (size_t port = 0; port < d_produced.size(); ++port)
                d_produced[port] +=
                    scatter(port, static_cast<sample*>(output_items[port]),
                            d_produced[port], noutput_items);
            if (sending())
                break;
            for (size_t port = 0; port < d_consumed.size(); ++port)
                while (const size_t items =
                           gather(port, static_cast<const sample*>(input_items[port]),
                                  d_consumed[port], ninput_items[port]))
                    d_consumed[port] += items;
            if (!next_frame()) {
                starved = true;
                break;
            }
            for (frame_port& output : d_outputs) {
                output.position = 0;
                output.set_length(d_tags.length_class());
            }
        }
    } catch (const std::exception& error) {
        return stop_on(*d_logger, error);
    }
    if (starved && !d_produced.empty() && d_produced[0] == 0 && exhausted())
        return WORK_DONE;

    for (size_t port = 0; port < d_consumed.size(); ++port)
        consume(port, d_outputs.empty() ? d_held[port].after_reading(d_consumed[port] -
                                                                     d_held[port].held())
                                        : int(d_consumed[port]));
    for (size_t port = 0; port < d_produced.size(); ++port)
        produce(port, int(d_produced[port]));
    return WORK_CALLED_PRODUCE;
}

} // namespace gr::gabor
