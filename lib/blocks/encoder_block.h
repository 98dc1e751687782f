// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_block.h"
#include "kernels/packet/packet_encoder.h"
#include "packet_queue.h"
#include "run_tracker.h"
#include "stage_block.h"
#include "warning_limit.h"

namespace gr::gabor
{

/// Byte PDUs in, frames of data symbols out; or, with a stage for each length,
/// what that makes of them.
class encoder_block : public frame_block
{
public:
    encoder_block(std::shared_ptr<packet_encoder> encoder, int mcs, size_t queue_length,
                  std::vector<stage::sptr> after);

    /// Queues a PDU, waiting up to `timeout_s` for room. Returns false if there was none.
    /// Throws std::invalid_argument if it is no valid PDU.
    bool send(const pmt::pmt_t& pdu, double timeout_s);
    /// Ends the stream of this run, or of the next, once the queue is empty.
    void finish();

    void set_mcs(int mcs);
    void set_repeat(size_t copies) { d_copies = copies; }
    void set_queue_length(size_t length) { d_queue.set_capacity(length); }
    /// These two take effect with the next packet and the next frame.
    void set_station(uint16_t station) { d_encoder->station = station; }
    void set_after(const std::vector<stage::sptr>& after)
    {
        d_after.set(same_sizes(d_after.get(), after));
    }
    statistics counts() const { return d_queue.counts(); }
    bool start() override;
    bool stop() override;

    /// GNU Radio's own message queue has no bound, so PDUs are taken in, or dropped, on
    /// the thread that sends them.
    void post(pmt::pmt_t port, pmt::pmt_t message) override;

protected:
    bool process(frame_tags& tags) override;
    bool exhausted() override;

private:
    outgoing_packet parse(const pmt::pmt_t& pdu) const;
    int usable(int mcs) const;
    bool enqueue(outgoing_packet packet, double timeout_s, bool drop_if_full);
    void accept(const pmt::pmt_t& pdu);
    void wake();

    std::shared_ptr<packet_encoder> d_encoder;
    setting<std::vector<stage::sptr>> d_after;
    volk::vector<sample> d_symbols;
    packet_queue d_queue;

    const pmt::pmt_t d_wake = pmt::make_vector(0, pmt::PMT_NIL);
    warning_limit d_full_warnings, d_bad_pdu_warnings{20};
    run_tracker d_runs;
    bool d_ended = false; ///< finish() was carried out in this run
    std::atomic<int> d_mcs;
    std::atomic<size_t> d_copies{1};
    std::atomic<bool> d_finished{false}, d_wake_pending{false};
};

} // namespace gr::gabor
