// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "held_input.h"
#include "kernels/base/antennas.h"
#include "radio_time.h"

#include <gnuradio/block.h>

namespace gr::gabor
{

/// A block's inputs from a radio, read in step. Where their rx_time tags show that one
/// has lost samples, the others skip as many. An input without such tags is taken to be
/// in step.
class antenna_inputs
{
public:
    /// Samples of all antennas that belong together.
    struct run {
        per_antenna<const sample*> samples{};
        size_t count = 0;
        std::optional<radio_time> time; ///< of the first, if a tag has just told it
    };

    antenna_inputs(gr::block& block, size_t antennas, double sample_rate);

    void reset();
    void forecast(gr_vector_int& required) const;
    /// Whether an input has ended, and has nothing more.
    bool is_drained() const;

    /// Call begin_work(), then next() while it gives samples, and then end_work().
    void begin_work(const gr_vector_const_void_star& buffers, const gr_vector_int& items);
    /// Up to the next time tag.
    run next(size_t most);
    void end_work();

private:
    struct input {
        held_input held;
        const sample* samples = nullptr;
        size_t available = 0, consumed = 0;
        std::optional<radio_time> tagged;
        int64_t since_tag = 0;
    };

    size_t read_tags(size_t port, size_t most);
    std::optional<radio_time> time_of(const input& port) const;
    std::optional<radio_time> latest_time() const;
    bool skip_where_behind(const per_antenna<size_t>& readable);

    gr::block& d_block;
    const double d_sample_rate;
    std::vector<input> d_inputs;
    std::vector<gr::tag_t> d_found;
    bool d_has_news = false; ///< a tag has come since the last run
};

} // namespace gr::gabor
