// SPDX-License-Identifier: GPL-3.0-or-later
#include "meter_block.h"

#include "kernels/base/algebra.h"
#include "kernels/base/require.h"
#include "stream_end.h"

namespace gr::gabor
{

void meter_block::tally::add(const tally& more)
{
    frames += more.frames;
    bits += more.bits;
    bit_errors += more.bit_errors;
    error_energy += more.error_energy;
    energy += more.energy;
}

double meter_block::tally::ber() const { return bits ? double(bit_errors) / bits : NAN; }

double meter_block::tally::evm_db() const
{
    return energy > 0 && !std::isnan(error_energy)
               ? decibels(float(error_energy / energy))
               : NAN;
}

meter_block::meter_block(size_t frame_symbols, int bits_per_symbol, size_t window)
    : gr::block("error_meter", gr::io_signature::make(2, 2, sizeof(sample)),
                gr::io_signature::make(0, 2, sizeof(float))),
      d_symbols(frame_symbols), d_window(window), d_bits_per_symbol(bits_per_symbol)
{
    require(frame_symbols > 0 && window > 0, "the window must be at least one frame");
    set_tag_propagation_policy(TPP_DONT);
}

bool meter_block::start()
{
    d_inputs = {};
    return true;
}

size_t meter_block::room(const backlog& input) const
{
    constexpr size_t most_frames = 16;
    return most_frames * d_symbols - input.symbols.size();
}

meter_block::tally meter_block::total() const
{
    const std::lock_guard lock(d_mutex);
    return d_total;
}

void meter_block::reset()
{
    const std::lock_guard lock(d_mutex);
    d_total = {};
    d_recent.clear();
}

void meter_block::forecast(int, gr_vector_int& required)
{
    // A forecast demands every input at once, but either will do here.
    bool can_read = false;
    for (int port = 0; port < 2; ++port) {
        const backlog& input = d_inputs[port];
        can_read |= room(input) > 0 && items_waiting(*this, port) > input.port.held();
        required[port] = has_frame(input) ? 0 : input.port.held() + 1;
    }
    if (can_read)
        required = {0, 0};
}

meter_block::tally meter_block::compare(const sample* received, const sample* sent)
{
    const constellation points(d_bits_per_symbol);
    d_sent_bits.resize(d_symbols * points.bits_per_symbol);
    d_received_bits.resize(d_sent_bits.size());
    tally frame{1, d_sent_bits.size(), 0, 0, energy(sent, d_symbols)};
    points.decide(received, d_symbols, d_received_bits.data());
    points.decide(sent, d_symbols, d_sent_bits.data());
    for (size_t i = 0; i < d_sent_bits.size(); ++i)
        frame.bit_errors += d_received_bits[i] != d_sent_bits[i];
    for (size_t i = 0; i < d_symbols; ++i)
        frame.error_energy += std::norm(received[i] - sent[i]);
    return frame;
}

meter_block::tally meter_block::record(const tally& frame)
{
    const std::lock_guard lock(d_mutex);
    d_total.add(frame);
    d_recent.push_back(frame);
    while (d_recent.size() > d_window)
        d_recent.pop_front();
    tally recent;
    for (const tally& earlier : d_recent)
        recent.add(earlier);
    return recent;
}

int meter_block::general_work(int noutput_items, gr_vector_int& ninput_items,
                              gr_vector_const_void_star& input_items,
                              gr_vector_void_star& output_items)
{
    for (int port = 0; port < 2; ++port) {
        backlog& input = d_inputs[port];
        const sample* first = input.port.unread(input_items[port]);
        const size_t count =
            std::min<size_t>(ninput_items[port] - input.port.held(), room(input));
        input.symbols.insert(input.symbols.end(), first, first + count);
        consume(port, input.port.after_reading(count));
    }
    const auto &received = d_inputs[0].symbols, &sent = d_inputs[1].symbols;
    const size_t frames = std::min<size_t>(
        noutput_items, std::min(received.size(), sent.size()) / d_symbols);
    for (size_t f = 0; f < frames; ++f) {
        const tally recent =
            record(compare(&received[f * d_symbols], &sent[f * d_symbols]));
        for (size_t port = 0; port < output_items.size(); ++port)
            static_cast<float*>(output_items[port])[f] =
                float(port == 0 ? recent.ber() : recent.evm_db());
    }
    for (backlog& input : d_inputs)
        input.symbols.erase(input.symbols.begin(),
                            input.symbols.begin() + long(frames * d_symbols));
    return int(frames);
}

} // namespace gr::gabor
