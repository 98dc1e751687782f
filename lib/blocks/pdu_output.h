// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_tags.h"

#include <gnuradio/basic_block.h>

namespace gr::gabor
{

bool has_listener(gr::basic_block& block, const pmt::pmt_t& port);

/// A block's PDUs on "pdus" and "failed". Waking a listener can cost a quarter as much as
/// decoding a frame, so PDUs that are ready together leave together.
class packet_outbox
{
public:
    explicit packet_outbox(gr::basic_block& block) : d_block(block) {}

    /// A good packet goes to "pdus", and to "failed" the bytes of a frame whose header
    /// held but whose CRC did not. The frame's tags become the metadata.
    void add(frame_status status, const std::vector<uint8_t>& bytes,
             const frame_tags& tags);
    void send();
    /// For a block that is about to end early. A listener that is told of the end does
    /// not look at its queue again, so this waits until that is empty.
    void send_last();
    size_t size() const { return d_pdus.size(); }

private:
    pmt::pmt_t metadata_of(const frame_tags& tags);

    gr::basic_block& d_block;
    std::vector<frame_tags::entry> d_steady; ///< of the last PDU's metadata
    pmt::pmt_t d_steady_dict = pmt::make_dict();
    std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>> d_pdus; ///< each with its port
};

/// GNU Radio's message queues have no bound. This waits while a listener has thousands of
/// packets to catch up with, which slows a file down and makes a radio overflow.
void wait_for_listeners(gr::basic_block& block);

/// Publishes complex values with the same metadata. Returns the number of listeners that
/// were left out because they are too far behind.
size_t publish_values(gr::basic_block& block, const pmt::pmt_t& port,
                      const frame_tags& tags, const sample* values, size_t count);

} // namespace gr::gabor
