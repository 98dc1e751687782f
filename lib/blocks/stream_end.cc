// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream_end.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

namespace gr::gabor
{

bool input_ended(const gr::block& block) { return block.detail()->input(0)->done(); }

bool input_drained(const gr::block& block)
{
    const auto reader = block.detail()->input(0);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return reader->done() && reader->items_available() < int(block.history());
}

int stop_on(gr::logger& logger, const std::exception& error)
{
    logger.error("stopped: {}", error.what());
    return gr::block::WORK_DONE;
}

} // namespace gr::gabor
