// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_tagger.h"

namespace gr::gabor
{

burst_tagger::burst_tagger(const std::vector<burst_layout>& layouts,
                           const std::string& length_tag, bool unbroken)
    : continuous(unbroken), d_sample_rate(layouts.at(0).sample_rate),
      d_length_key(length_tag.empty() ? nullptr : pmt::intern(length_tag))
{
    for (const burst_layout& layout : layouts)
        d_samples.push_back(long(layout.samples()));
}

/// A burst that the radio would drop as late is put off. A time that steps back belongs
/// to a clock that has been set, and stays as it is.
radio_time burst_tagger::keep_apart(const radio_time& asked, int64_t length)
{
    const bool too_soon = asked.seconds_since(d_last_asked) >= 0 &&
                          asked.seconds_since(d_free_from) * d_sample_rate < -0.5;
    const radio_time start = too_soon ? d_free_from : asked;
    d_last_asked = asked;
    d_free_from = start.after(length + timed_gap, d_sample_rate);
    return start;
}

void burst_tagger::tag(frame_tags& tags)
{
    const pmt::pmt_t tagged_time = tags.find(keys().tx_time);
    const long fragments =
        std::clamp<long>(tags.whole_number(keys().fragments, 1), 1, longest_packet);
    const long left =
        fragments - std::clamp(tags.whole_number(keys().fragment, 0), 0L, fragments - 1);
    const bool begins = !d_in_packet || left == fragments;
    d_in_packet = left > 1;
    tags.erase(keys().tx_time);
    const size_t last =
        tags.length_class(left > 1 ? keys().last_length_class : keys().length_class);
    tags.erase(keys().last_length_class);
    tags.erase(keys().fragments);
    if (continuous)
        return;

    if (begins) {
        const long length =
            (left - 1) * d_samples[0] + d_samples[last < d_samples.size() ? last : 0];
        if (const auto time =
                tagged_time ? radio_time::from_pmt(tagged_time) : std::nullopt)
            tags.set(keys().tx_time, keep_apart(*time, length).to_pmt());
        if (d_length_key)
            tags.set(d_length_key, pmt::from_long(length));
        else
            tags.set(keys().tx_sob, pmt::PMT_T);
    }
    if (!d_in_packet && !d_length_key)
        tags.set(keys().tx_eob, pmt::PMT_T);
}

} // namespace gr::gabor
