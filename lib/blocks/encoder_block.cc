// SPDX-License-Identifier: GPL-3.0-or-later
#include "encoder_block.h"

#include "kernels/base/require.h"

namespace gr::gabor
{

namespace
{

/// Nil if the PDU asks for none. An `mcs` that is still as a receiver reported it is no
/// request.
pmt::pmt_t requested_mcs(const pmt::pmt_t& meta)
{
    const auto entry = [&](const pmt::pmt_t& key) {
        return pmt::dict_ref(meta, key, pmt::PMT_NIL);
    };
    if (!pmt::is_null(entry(keys().tx_mcs)))
        return entry(keys().tx_mcs);
    return pmt::eqv(entry(keys().mcs), entry(keys().rx_mcs)) ? pmt::PMT_NIL
                                                             : entry(keys().mcs);
}

} // namespace

encoder_block::encoder_block(std::shared_ptr<packet_encoder> encoder, int mcs,
                             size_t queue_length, std::vector<stage::sptr> after)
    : frame_block("frame_encoder", {},
                  {after.empty() ? port_shape{encoder->layout().data_symbols}
                                 : port_shape::of(after, &stage::output_size)}),
      d_encoder(std::move(encoder)), d_after(after),
      d_symbols(d_encoder->layout().data_symbols[0]), d_queue(queue_length),
      d_mcs(usable(mcs))
{
    require(queue_length > 0, "queue_length must be at least 1");
    require(after.empty() || port_shape::of(after, &stage::input_size).sizes ==
                                 d_encoder->layout().data_symbols,
            "the stages do not fit");
    message_port_register_in(keys().pdus);
    set_msg_handler(keys().pdus, [this](const pmt::pmt_t& message) {
        if (message == d_wake)
            d_wake_pending = false;
        else
            accept(message);
    });
}

int encoder_block::usable(int mcs) const
{
    d_encoder->check(1, mcs);
    return mcs;
}

void encoder_block::set_mcs(int mcs) { d_mcs = usable(mcs); }

outgoing_packet encoder_block::parse(const pmt::pmt_t& pdu) const
{
    require(pmt::is_pair(pdu), "a PDU must be a pair of metadata and a vector");
    const pmt::pmt_t meta = pmt::car(pdu), vector = pmt::cdr(pdu);
    require(pmt::is_u8vector(vector), "a PDU's vector must be of unsigned bytes");
    d_encoder->check(pmt::length(vector), d_mcs);

    outgoing_packet packet{pmt::u8vector_elements(vector), d_mcs, {}, {d_copies}};
    if (!pmt::is_dict(meta))
        return packet;
    if (const auto name = requested_mcs(meta); !pmt::is_null(name))
        packet.mcs = usable(pmt::is_symbol(name)
                                ? find_mcs(pmt::symbol_to_string(name)).value_or(-1)
                                : -1);
    if (const auto time = pmt::dict_ref(meta, keys().tx_time, pmt::PMT_NIL);
        !pmt::is_null(time)) {
        packet.time = radio_time::from_pmt(time);
        require(packet.time.has_value(), "tx_time must be (whole seconds, fraction)");
    }
    if (const auto number = pmt::dict_ref(meta, keys().tx_sequence, pmt::PMT_NIL);
        !pmt::is_null(number)) {
        require(pmt::is_integer(number) && pmt::to_long(number) >= 0 &&
                    pmt::to_long(number) <= UINT16_MAX,
                "tx_sequence must be from 0 to 65535");
        packet.again.sequence = uint16_t(pmt::to_long(number));
    }
    return packet;
}

void encoder_block::wake()
{
    if (!d_wake_pending.exchange(true))
        _post(keys().pdus, d_wake);
}

bool encoder_block::enqueue(outgoing_packet packet, double timeout_s, bool drop_if_full)
{
    const auto outcome = d_queue.offer(std::move(packet), timeout_s, drop_if_full);
    if (outcome == packet_queue::outcome::queued_first)
        wake();
    return outcome != packet_queue::outcome::full;
}

bool encoder_block::send(const pmt::pmt_t& pdu, double timeout_s)
{
    return enqueue(parse(pdu), timeout_s, false);
}

void encoder_block::accept(const pmt::pmt_t& pdu)
{
    try {
        if (!enqueue(parse(pdu), 0, true))
            d_full_warnings.warn(*d_logger, "dropped a packet: the queue is full");
    } catch (const std::exception& error) {
        d_queue.reject();
        d_bad_pdu_warnings.warn(*d_logger, std::string("dropped a PDU: ") + error.what());
    }
}

void encoder_block::post(pmt::pmt_t port, pmt::pmt_t message)
{
    if (port == keys().pdus)
        accept(message);
    else
        frame_block::post(port, message);
}

void encoder_block::finish()
{
    d_finished = true;
    wake();
}

bool encoder_block::exhausted()
{
    // In this order, since a packet may be queued just before finish() is called.
    const bool asked = d_finished;
    if (d_queue.front())
        return false;
    if (asked) {
        d_finished = false;
        d_ended = true;
    }
    return d_ended || finished();
}

/// GNU Radio may have dropped the first fragments of a packet, so all are sent again.
bool encoder_block::start()
{
    d_encoder->reset();
    if (d_runs.is_new_run(*this))
        d_ended = false;
    return frame_block::start();
}

bool encoder_block::stop()
{
    exhausted(); // a finish() with nothing left to send must not end the next run too
    return true;
}

bool encoder_block::process(frame_tags& tags)
{
    const outgoing_packet* packet = d_queue.front();
    if (!packet)
        return false;
    const std::vector<stage::sptr> after = d_after.get();
    const packet_encoder::frame frame =
        d_encoder->encode_next(packet->bytes.data(), packet->bytes.size(), packet->mcs,
                               after.empty() ? out(0) : d_symbols.data(), packet->again);
    if (!after.empty())
        after[frame.length_class]->process(d_symbols.data(), out(0));

    tags.set(keys().sequence, pmt::from_long(frame.header.sequence));
    tags.set(keys().fragment, pmt::from_long(frame.header.fragment));
    tags.set(keys().fragments, pmt::from_long(long(frame.fragments)));
    tags.set_length_class(frame.length_class);
    tags.set_length_class(frame.last_length_class, keys().last_length_class);
    if (packet->time)
        tags.set(keys().tx_time, packet->time->to_pmt());

    if (d_encoder->between_packets())
        d_queue.pop();
    return true;
}

} // namespace gr::gabor
