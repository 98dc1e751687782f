// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_tagger.h"

#include "radio_time.h"

namespace gr::gabor
{

burst_tagger::burst_tagger(const burst_layout& layout, const std::string& length_tag,
                           bool unbroken)
    : continuous(unbroken), samples(layout.samples()), d_sample_rate(layout.sample_rate),
      d_length_key(length_tag.empty() ? nullptr : pmt::intern(length_tag))
{
}

void burst_tagger::tag(frame_tags& tags) const
{
    const pmt::pmt_t tagged_time = tags.find(keys().tx_time);
    tags.erase(keys().tx_time);
    if (continuous)
        return;
    if (const auto time =
            tagged_time ? radio_time::from_pmt(tagged_time) : std::nullopt) {
        // A packet's later fragments follow its first without a gap.
        const pmt::pmt_t fragment = tags.find(keys().fragment);
        const long earlier =
            fragment && pmt::is_integer(fragment) ? pmt::to_long(fragment) : 0;
        tags.set(keys().tx_time,
                 time->after(earlier * long(samples), d_sample_rate).to_pmt());
    }
    if (d_length_key) {
        tags.set(d_length_key, pmt::from_long(long(samples)));
    } else {
        tags.set(keys().tx_sob, pmt::PMT_T);
        tags.set(keys().tx_eob, pmt::PMT_T);
    }
}

} // namespace gr::gabor
