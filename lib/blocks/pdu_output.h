// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_tags.h"

#include <gnuradio/basic_block.h>

namespace gr::gabor
{

/// Publishes a good packet on the block's port "pdus", and on "failed" the bytes of a
/// frame whose header held but whose CRC did not. The frame's tags become the metadata.
void publish_packet(gr::basic_block& block, frame_status status,
                    const std::vector<uint8_t>& bytes, const frame_tags& tags);

/// GNU Radio's message queues have no bound. This waits while a listener has thousands of
/// packets to catch up with, which slows a file down and makes a radio overflow.
void wait_for_listeners(gr::basic_block& block);

/// Publishes complex values with the same metadata. Returns the number of listeners that
/// were left out because they are too far behind.
size_t publish_values(gr::basic_block& block, const pmt::pmt_t& port,
                      const frame_tags& tags, const sample* values, size_t count);

} // namespace gr::gabor
