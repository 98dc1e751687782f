// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/waveform/resampler.h"

#include <gnuradio/block.h>

#include <optional>

namespace gr::gabor
{

/// Stands between the modem and a radio that runs at another rate, or that cannot send
/// bursts.
///
/// Each burst, and each stretch after an rx_time tag, is resampled by itself, so its time
/// stays right. Tags stay on their samples, and a length tag is given the new length.
class rate_adapter : public gr::block
{
public:
    /// With `flush_samples`, the output is continuous: silence fills the gaps between
    /// bursts, whose tags are dropped, and so many samples of it follow the input's end.
    rate_adapter(double ratio, const std::string& length_tag,
                 std::optional<size_t> flush_samples);

    bool start() override;
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

private:
    size_t take(const sample* in, size_t count);
    void begin_stretch(const std::vector<gr::tag_t>& tags);
    void pass_on(gr::tag_t tag);
    void end_stretch();
    bool is_burst_tag(const pmt::pmt_t& key) const;
    bool fills_gap() const { return d_flush_samples && !d_in_stretch; }

    resampler d_resampler;
    const pmt::pmt_t d_length_key;
    const std::optional<size_t> d_flush_samples;

    std::vector<sample> d_ready;   ///< output that has not been written yet
    std::vector<gr::tag_t> d_tags; ///< the same for tags
    uint64_t d_input_start = 0, d_output_start = 0; ///< of this stretch
    uint64_t d_burst_end = 0; ///< in the input, if a length tag has told it
    bool d_in_stretch = false, d_has_ended = false;
};

} // namespace gr::gabor
