// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_block.h"

#include "radio_time.h"

namespace gr::gabor
{

burst_block::burst_block(const burst_layout& layout, float rms,
                         const std::string& length_tag, bool continuous)
    : stage_block("burst_shaper", make_burst_former(layout, rms), 1, 1),
      d_samples(layout.samples()), d_sample_rate(layout.sample_rate)
{
    d_runs_without_input = continuous;
    if (continuous) // a long buffer of silence would only delay the next burst
        set_min_output_buffer(0, long(d_samples));
    else if (length_tag.empty())
        d_end_tag = keys().tx_eob;
    else
        d_length_key = pmt::intern(length_tag);
}

bool burst_block::process(frame_tags& tags)
{
    const pmt::pmt_t tagged_time = tags.find(keys().tx_time);
    tags.erase(keys().tx_time);
    const auto time = tagged_time ? radio_time::from_pmt(tagged_time) : std::nullopt;
    if (time && !d_runs_without_input) {
        // A packet's later fragments follow its first without a gap.
        const pmt::pmt_t fragment = tags.find(keys().fragment);
        const long earlier =
            fragment && pmt::is_integer(fragment) ? pmt::to_long(fragment) : 0;
        tags.set(keys().tx_time,
                 time->after(earlier * long(d_samples), d_sample_rate).to_pmt());
    }
    if (d_end_tag)
        tags.set(keys().tx_sob, pmt::PMT_T);
    if (d_length_key)
        tags.set(d_length_key, pmt::from_long(long(d_samples)));
    return stage_block::process(tags);
}

bool burst_block::idle()
{
    if (!d_runs_without_input || input_ended(*this))
        return false;
    std::fill_n(out(0), d_samples, sample());
    return true;
}

} // namespace gr::gabor
