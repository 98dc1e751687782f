// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_decoder.h"
#include "kernels/base/tuning.h"
#include "link_quality.h"

namespace gr::gabor
{

struct frame_receiver_parameters {
    tuning given;
    int fits_per_pass = given["fits_per_pass"];
    float least_capacity = given["least_capacity"];
    float search_capacity = given["search_capacity"];
};

/// The summed LLRs of the earlier frames that had this header, or none.
using copy_source = std::function<std::vector<int16_t>(const frame_header&)>;

/// Samples of one frame in, its header and bytes out. It remembers no other frame.
class frame_receiver
{
    const frame_receiver_parameters d_param;

public:
    frame_receiver(stage::sptr demodulator, estimator::sptr channel_estimator,
                   std::shared_ptr<symbol_detector> source, frame_decoder decoder,
                   const tuning& tuned);

    /// Walks the list of attempts until the frame decodes, as far as its passes allow.
    const decoded_frame& receive(const sample* frame, const frame_hints& hints,
                                 const pass_allowance& may_have,
                                 const copy_source& earlier_copies = {});

    /// Of all antennas together.
    size_t frame_samples() const { return d_demodulator->input_size; }

    /// These describe the last frame.
    const channel_report& report() const { return d_report; }
    link_quality quality() const;
    const std::vector<int16_t>& llrs() { return d_decoder.llrs(); }
    grid_view<const sample> channel() const { return d_channel; }
    const volk::vector<sample>& symbols() const { return d_detector->symbols().values; }

private:
    const decoded_frame& first_pass(const frame_hints& hints);
    float noise_variance() const;
    float capacity(const frame_hints& hints) const;
    bool is_hopeless() const;

    stage::sptr d_demodulator;
    estimator::sptr d_estimator;
    std::shared_ptr<symbol_detector> d_detector;
    frame_decoder d_decoder;
    grid_buffer<sample> d_grid, d_channel;
    channel_report d_report;
    float d_capacity = 0; ///< in bits a cell, once a first pass has failed
};

} // namespace gr::gabor
