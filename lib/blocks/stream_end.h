// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

namespace gr::gabor
{

/// Whether the block upstream of the first input has finished.
bool input_ended(const gr::block& block);
/// Whether, besides, all of that input but `held` items has been consumed.
bool input_drained(const gr::block& block, int held = 0, int port = 0);

/// The items in an input's buffer right now.
int items_waiting(const gr::block& block, int port);

/// GNU Radio takes the size that it gave an output's buffer for a limit, and in the next
/// run then ignores the least size that was asked for. Call this in start().
void keep_long_buffers(gr::block& block);

/// Logs an error, from a user's estimator say, and returns WORK_DONE. Left to the
/// scheduler, the exception would end the thread but not the flowgraph.
int stop_on(gr::logger& logger, const std::exception& error);

} // namespace gr::gabor
