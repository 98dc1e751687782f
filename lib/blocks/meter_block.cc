// SPDX-License-Identifier: GPL-3.0-or-later
#include "meter_block.h"

#include "kernels/base/algebra.h"
#include "kernels/base/require.h"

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
      d_symbols(frame_symbols), d_window(window), d_points(bits_per_symbol),
      d_received_bits(frame_symbols * bits_per_symbol), d_sent_bits(d_received_bits)
{
    require(frame_symbols > 0 && window > 0, "the window must be at least one frame");
    set_relative_rate(1, frame_symbols);
    set_tag_propagation_policy(TPP_DONT);
    // The sent symbols wait here while the link works, and the link needs the next frame
    // to finish this one. Asking for history is how a block lengthens its input buffers.
    set_history(unsigned(8 * frame_symbols + 1));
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
    std::fill(required.begin(), required.end(), int(history() - 1 + d_symbols));
}

meter_block::tally meter_block::compare(const sample* received, const sample* sent)
{
    tally frame{1, d_sent_bits.size(), 0, 0, energy(sent, d_symbols)};
    d_points.decide(received, d_symbols, d_received_bits.data());
    d_points.decide(sent, d_symbols, d_sent_bits.data());
    for (size_t i = 0; i < d_sent_bits.size(); ++i)
        frame.bit_errors += d_received_bits[i] != d_sent_bits[i];
    for (size_t i = 0; i < d_symbols; ++i)
        frame.error_energy += std::norm(received[i] - sent[i]);
    return frame;
}

int meter_block::general_work(int noutput_items, gr_vector_int& ninput_items,
                              gr_vector_const_void_star& input_items,
                              gr_vector_void_star& output_items)
{
    const size_t past = history() - 1;
    const size_t waiting = std::min(ninput_items[0], ninput_items[1]) - past;
    const size_t frames = std::min<size_t>(noutput_items, waiting / d_symbols);
    for (size_t f = 0; f < frames; ++f) {
        const size_t first = past + f * d_symbols;
        const tally frame = compare(static_cast<const sample*>(input_items[0]) + first,
                                    static_cast<const sample*>(input_items[1]) + first);
        const std::lock_guard lock(d_mutex);
        d_total.add(frame);
        d_recent.push_back(frame);
        if (d_recent.size() > d_window)
            d_recent.pop_front();
        tally recent;
        for (const tally& earlier : d_recent)
            recent.add(earlier);
        for (size_t port = 0; port < output_items.size(); ++port)
            static_cast<float*>(output_items[port])[f] =
                float(port == 0 ? recent.ber() : recent.evm_db());
    }
    consume_each(int(frames * d_symbols));
    return int(frames);
}

} // namespace gr::gabor
