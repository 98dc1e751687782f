// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_tags.h"
#include "stream_end.h"

#include <functional>

#include <gnuradio/block.h>
#include <gnuradio/gabor/stage.h>

#include <volk/volk_alloc.hh>

namespace gr::gabor
{

/// The size of a frame on one port, at each length from the longest on, and the size of
/// that port's items. Both are in complex values.
struct port_shape {
    std::vector<size_t> sizes;
    size_t vlen = 1;
    size_t unread = 0; ///< items that follow each frame on an input, and are skipped

    /// From a kernel for each length.
    template <class Kernels, class Size>
    static port_shape of(const Kernels& kernels, Size size, size_t vlen = 1)
    {
        port_shape shape{{}, vlen};
        for (const auto& kernel : kernels)
            shape.sizes.push_back(std::invoke(size, kernel));
        return shape;
    }

    int item_size() const { return int(vlen * sizeof(sample)); }
    /// Buffer length that lets a thread do several frames each time it wakes.
    long buffer_items() const
    {
        return long(std::max<size_t>(4 * sizes[0], 65536) / vlen);
    }
};

/// One frame on its way into or out of a stream. Blocks hold frames here, not in the
/// scheduler's buffers, so a frame may be longer than any buffer.
struct frame_port {
    explicit frame_port(port_shape port)
        : shape(std::move(port)), frame(shape.sizes.at(0))
    {
    }

    /// A length that the port does not have is taken as the longest.
    void set_length(size_t wanted)
    {
        length_class = wanted < shape.sizes.size() ? wanted : 0;
    }
    size_t size() const { return shape.sizes[length_class]; }

    bool full() const { return position == size(); }
    void begin_frame()
    {
        position = length_class = 0;
        tags.entries.clear();
    }
    void end_frame() { position = size(); }
    size_t items_left() const { return (size() - position) / shape.vlen; }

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
    size_t length_class = 0;
    size_t to_skip = 0;
    frame_tags tags;
};

} // namespace gr::gabor
