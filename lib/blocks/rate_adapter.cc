// SPDX-License-Identifier: GPL-3.0-or-later
#include "rate_adapter.h"

#include "frame_tags.h"
#include "stream_end.h"

#include <gnuradio/io_signature.h>

#include <algorithm>

namespace gr::gabor
{

namespace
{

constexpr size_t longest_piece = 4096;

bool has(const std::vector<gr::tag_t>& tags, const pmt::pmt_t& key)
{
    return std::any_of(tags.begin(), tags.end(),
                       [&](const gr::tag_t& tag) { return tag.key == key; });
}

} // namespace

rate_adapter::rate_adapter(double ratio, const std::string& length_tag,
                           std::optional<size_t> flush_samples)
    : gr::block("rate_adapter", gr::io_signature::make(1, 1, sizeof(sample)),
                gr::io_signature::make(1, 1, sizeof(sample))),
      d_resampler(ratio), d_length_key(pmt::intern(length_tag)),
      d_flush_samples(flush_samples)
{
    set_tag_propagation_policy(TPP_DONT);
}

bool rate_adapter::start()
{
    if (nitems_read(0) == 0) { // a new run, and not an unlock()
        d_resampler.reset();
        d_ready.clear();
        d_tags.clear();
        d_burst_end = 0;
        d_in_stretch = d_has_ended = false;
    }
    return true;
}

void rate_adapter::forecast(int, gr_vector_int& required)
{
    required[0] = !d_ready.empty() || fills_gap() || input_ended(*this) ? 0 : 1;
}

bool rate_adapter::is_burst_tag(const pmt::pmt_t& key) const
{
    return key == d_length_key || key == keys().tx_sob || key == keys().tx_eob ||
           key == keys().tx_time;
}

void rate_adapter::end_stretch()
{
    d_resampler.finish(d_ready);
    d_in_stretch = false;
}

void rate_adapter::begin_stretch(const std::vector<gr::tag_t>& tags)
{
    if (d_in_stretch && !has(tags, keys().rx_time) && !has(tags, keys().tx_sob) &&
        !has(tags, d_length_key))
        return;
    end_stretch();
    d_in_stretch = true;
    d_input_start = nitems_read(0);
    d_output_start = nitems_written(0) + d_ready.size();
}

void rate_adapter::pass_on(gr::tag_t tag)
{
    if (tag.key == d_length_key && pmt::is_integer(tag.value)) {
        const auto length = uint64_t(std::max(1L, pmt::to_long(tag.value)));
        d_burst_end = tag.offset + length;
        tag.value = pmt::from_long(long(d_resampler.outputs_of(length)));
    } else if (tag.key == pmt::intern("rx_rate") && pmt::is_real(tag.value)) {
        tag.value = pmt::from_double(pmt::to_double(tag.value) * d_resampler.ratio);
    }
    const uint64_t place = tag.offset - d_input_start;
    tag.offset =
        d_output_start + (tag.key == keys().tx_eob ? d_resampler.outputs_of(place + 1) - 1
                                                   : d_resampler.outputs_of(place));
    if (!(d_flush_samples && is_burst_tag(tag.key)))
        d_tags.push_back(tag);
}

/// Resamples the input up to its next tag, or to the end of its burst. Returns how much
/// that was.
size_t rate_adapter::take(const sample* in, size_t count)
{
    const uint64_t first = nitems_read(0);
    std::vector<gr::tag_t> tags;
    get_tags_in_range(tags, 0, first + 1, first + count);
    for (const gr::tag_t& tag : tags)
        count = std::min<size_t>(count, tag.offset - first);

    get_tags_in_range(tags, 0, first, first + 1);
    begin_stretch(tags);
    for (const gr::tag_t& tag : tags)
        pass_on(tag);
    if (has(tags, keys().tx_eob))
        d_burst_end = first + 1;
    if (d_burst_end > first)
        count = std::min<size_t>(count, d_burst_end - first);

    d_resampler.process(in, count, d_ready);
    if (first + count == d_burst_end)
        end_stretch();
    return count;
}

int rate_adapter::general_work(int noutput_items, gr_vector_int& ninput_items,
                               gr_vector_const_void_star& input_items,
                               gr_vector_void_star& output_items)
{
    if (!d_ready.empty()) {
        // The last call's output goes first.
    } else if (ninput_items[0] > 0) {
        const size_t count = std::min<size_t>(ninput_items[0], longest_piece);
        consume(0, int(take(static_cast<const sample*>(input_items[0]), count)));
    } else if (d_has_ended) {
        return WORK_DONE;
    } else if (input_drained(*this)) {
        end_stretch();
        d_ready.resize(d_ready.size() + d_flush_samples.value_or(0));
        d_has_ended = true;
    } else if (fills_gap()) {
        d_ready.resize(longest_piece);
    }

    const size_t count = std::min<size_t>(noutput_items, d_ready.size());
    std::copy_n(d_ready.begin(), count, static_cast<sample*>(output_items[0]));
    d_ready.erase(d_ready.begin(), d_ready.begin() + long(count));
    const auto later =
        std::stable_partition(d_tags.begin(), d_tags.end(), [&](const gr::tag_t& tag) {
            return tag.offset < nitems_written(0) + count;
        });
    std::for_each(d_tags.begin(), later,
                  [this](const gr::tag_t& tag) { add_item_tag(0, tag); });
    d_tags.erase(d_tags.begin(), later);
    return int(count);
}

} // namespace gr::gabor
