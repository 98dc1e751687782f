// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream_end.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

namespace gr::gabor
{

bool input_ended(const gr::block& block) { return block.detail()->input(0)->done(); }

bool input_drained(const gr::block& block, int held, int port)
{
    const auto reader = block.detail()->input(port);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return reader->done() && reader->items_available() <= held;
}

int items_waiting(const gr::block& block, int port)
{
    const auto reader = block.detail()->input(port);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return reader->items_available();
}

void keep_long_buffers(gr::block& block)
{
    for (int port = 0; port < block.detail()->noutputs(); ++port)
        if (block.max_output_buffer(port) >= block.min_output_buffer(port))
            block.set_max_output_buffer(port, -1);
}

int stop_on(gr::logger& logger, const std::exception& error)
{
    logger.error("stopped: {}", error.what());
    return gr::block::WORK_DONE;
}

} // namespace gr::gabor
