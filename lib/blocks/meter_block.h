// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "held_input.h"
#include "kernels/coding/constellation.h"

#include <gnuradio/block.h>

#include <array>
#include <atomic>
#include <deque>
#include <mutex>

namespace gr::gabor
{

/// Compares received symbols with the sent ones, a frame at a time. Two optional outputs
/// give the BER and the error vector, in dB, over the last `window` frames.
class meter_block : public gr::block
{
public:
    struct tally {
        uint64_t frames = 0, bits = 0, bit_errors = 0;
        double error_energy = 0, energy = 0;

        void add(const tally& more);
        double ber() const;
        double evm_db() const;
    };

    meter_block(size_t frame_symbols, int bits_per_symbol, size_t window);

    tally total() const;
    void reset();
    /// These take effect with the next frame.
    void set_bits_per_symbol(int bits)
    {
        d_bits_per_symbol = constellation(bits).bits_per_symbol;
    }
    void set_window(size_t frames) { d_window = frames; }

    bool start() override;
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

private:
    /// The sent symbols wait here while the link works, and the link needs the next frame
    /// to finish this one. GNU Radio's buffers may be too short for that.
    struct backlog {
        held_input port;
        std::vector<sample> symbols;
    };
    size_t room(const backlog& input) const;
    bool has_frame(const backlog& input) const
    {
        return input.symbols.size() >= d_symbols;
    }
    tally compare(const sample* received, const sample* sent);
    /// Returns the tally of the window.
    tally record(const tally& frame);

    const size_t d_symbols;
    std::atomic<size_t> d_window;
    std::atomic<int> d_bits_per_symbol;
    std::array<backlog, 2> d_inputs; ///< received, sent
    std::vector<uint8_t> d_received_bits, d_sent_bits;
    mutable std::mutex d_mutex;
    tally d_total;
    std::deque<tally> d_recent;
};

} // namespace gr::gabor
