// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_tags.h"
#include "stream_end.h"

#include <gnuradio/block.h>
#include <gnuradio/gabor/stage.h>

#include <volk/volk_alloc.hh>

namespace gr::gabor
{

/// The size of a frame on one port, and of that port's items, both in complex values.
struct port_shape {
    size_t values, vlen = 1;

    int item_size() const { return int(vlen * sizeof(sample)); }
    /// Buffer length that lets a thread do several frames each time it wakes.
    long buffer_items() const { return long(std::max<size_t>(4 * values, 65536) / vlen); }
};

/// One frame on its way into or out of a stream. Blocks hold frames here, not in the
/// scheduler's buffers, so a frame may be longer than any buffer.
struct frame_port {
    explicit frame_port(port_shape port) : shape(port), frame(port.values) {}

    bool full() const { return position == frame.size(); }
    void begin_frame()
    {
        position = 0;
        tags.entries.clear();
    }
    void end_frame() { position = frame.size(); }
    size_t items_left() const { return (frame.size() - position) / shape.vlen; }

    /// Copies in, or out, as many of `items` as there are left. Returns that number.
    size_t read_from(const sample* stream, size_t items)
    {
        items = std::min(items, items_left());
        std::copy_n(stream, items * shape.vlen, frame.begin() + position);
        position += items * shape.vlen;
        return items;
    }
    size_t write_to(sample* stream, size_t items)
    {
        items = std::min(items, items_left());
        std::copy_n(frame.begin() + position, items * shape.vlen, stream);
        position += items * shape.vlen;
        return items;
    }

    port_shape shape;
    volk::vector<sample> frame;
    size_t position = 0; ///< values already copied
    frame_tags tags;
};

} // namespace gr::gabor
