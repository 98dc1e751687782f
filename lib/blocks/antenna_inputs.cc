// SPDX-License-Identifier: GPL-3.0-or-later
#include "antenna_inputs.h"

#include "frame_tags.h"
#include "stream_end.h"

#include <gnuradio/block_detail.h>

#include <utility>

namespace gr::gabor
{

namespace
{

/// Inputs whose times are further apart do not share a clock, and are read as they come.
constexpr double longest_skip_s = 10;

} // namespace

antenna_inputs::antenna_inputs(gr::block& block, size_t antennas, double sample_rate)
    : d_block(block), d_sample_rate(sample_rate), d_inputs(checked_antennas(antennas))
{
}

void antenna_inputs::reset()
{
    std::fill(d_inputs.begin(), d_inputs.end(), input{});
    d_has_news = false;
}

void antenna_inputs::forecast(gr_vector_int& required) const
{
    for (size_t port = 0; port < d_inputs.size(); ++port)
        required[port] = d_inputs[port].held.held() + 1;
}

bool antenna_inputs::is_drained() const
{
    for (size_t port = 0; port < d_inputs.size(); ++port)
        if (input_drained(d_block, d_inputs[port].held.held(), int(port)))
            return true;
    return false;
}

void antenna_inputs::begin_work(const gr_vector_const_void_star& buffers,
                                const gr_vector_int& items)
{
    for (size_t port = 0; port < d_inputs.size(); ++port) {
        input& each = d_inputs[port];
        each.samples = each.held.unread(buffers[port]);
        each.available = items[port] - each.held.held();
        each.consumed = 0;
    }
}

void antenna_inputs::end_work()
{
    for (size_t port = 0; port < d_inputs.size(); ++port)
        d_block.consume(int(port),
                        d_inputs[port].held.after_reading(d_inputs[port].consumed));
}

/// Takes a time that is tagged on the next sample. Returns how many there are before
/// another.
size_t antenna_inputs::read_tags(size_t port, size_t most)
{
    input& each = d_inputs[port];
    size_t count = std::min(each.available - each.consumed, most);
    const uint64_t first = d_block.nitems_read(port) + each.held.held() + each.consumed;
    d_block.detail()->get_tags_in_range(d_found, port, first, first + count,
                                        keys().rx_time, d_block.unique_id());
    for (const gr::tag_t& tag : d_found) {
        if (tag.offset > first) {
            count = std::min<size_t>(count, tag.offset - first);
        } else if (const auto time = radio_time::from_pmt(tag.value)) {
            each.tagged = time;
            each.since_tag = 0;
            d_has_news = true;
        }
    }
    return count;
}

std::optional<radio_time> antenna_inputs::time_of(const input& port) const
{
    if (!port.tagged || port.since_tag == 0)
        return port.tagged;
    return port.tagged->after(port.since_tag, d_sample_rate);
}

std::optional<radio_time> antenna_inputs::latest_time() const
{
    std::optional<radio_time> latest;
    for (const input& each : d_inputs)
        if (const auto time = time_of(each);
            time && (!latest || time->seconds_since(*latest) > 0))
            latest = time;
    return latest;
}

bool antenna_inputs::skip_where_behind(const per_antenna<size_t>& readable)
{
    const auto latest = latest_time();
    bool skipped = false;
    for (size_t port = 0; port < d_inputs.size(); ++port) {
        input& each = d_inputs[port];
        const auto time = time_of(each);
        const double behind_s = time && latest ? latest->seconds_since(*time) : 0;
        if (behind_s < longest_skip_s && behind_s * d_sample_rate > 0.5) {
            const size_t count =
                std::min<size_t>(readable[port], std::llround(behind_s * d_sample_rate));
            each.consumed += count;
            each.since_tag += int64_t(count);
            skipped = true;
        }
    }
    return skipped;
}

antenna_inputs::run antenna_inputs::next(size_t most)
{
    run found;
    per_antenna<size_t> readable{};
    do {
        found.count = most;
        for (size_t port = 0; port < d_inputs.size(); ++port)
            found.count = std::min(found.count, readable[port] = read_tags(port, most));
        if (found.count == 0)
            return found;
    } while (d_has_news && skip_where_behind(readable));

    if (std::exchange(d_has_news, false))
        found.time = latest_time();
    for (size_t port = 0; port < d_inputs.size(); ++port) {
        input& each = d_inputs[port];
        found.samples[port] = each.samples + each.consumed;
        each.consumed += found.count;
        each.since_tag += int64_t(found.count);
    }
    return found;
}

} // namespace gr::gabor
