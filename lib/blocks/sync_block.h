// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_port.h"
#include "kernels/synchronizer.h"
#include "radio_time.h"

namespace gr::gabor
{

/// A radio's stream in, the frames of the bursts in it out.
class frame_sync_block : public gr::block
{
public:
    explicit frame_sync_block(std::shared_ptr<synchronizer> kernel);

    statistics counts() const;

    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

private:
    radio_time time_at(int64_t index) const;
    void set_time(const gr::tag_t& tag);
    size_t push(const sample* in, uint64_t first, size_t available);
    bool load_frame();

    std::shared_ptr<synchronizer> d_kernel;
    frame_port d_output;
    radio_time d_time; ///< of the sample at d_time_index
    int64_t d_time_index = 0;
    std::vector<gr::tag_t> d_found;
    bool d_flushed = false, d_frames_may_wait = false;
    counter d_overflows{0}, d_samples{0};
};

} // namespace gr::gabor
