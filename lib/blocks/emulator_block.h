// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_port.h"
#include "kernels/channel/channel_emulator.h"

namespace gr::gabor
{

/// Samples in; out come each antenna's, and on optional outputs its true channel in each
/// frame.
class emulator_block : public gr::block
{
public:
    explicit emulator_block(std::vector<std::shared_ptr<channel_emulator>> antennas);

    bool start() override;
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

private:
    bool has_truth_waiting() const;
    void take_input(const sample* in, size_t available, size_t wanted);
    size_t write_truth(size_t antenna, sample* out, size_t room);

    /// They differ in their drops and their noise alone, and so keep in step.
    std::vector<std::shared_ptr<channel_emulator>> d_kernels;
    std::vector<frame_port> d_truths;
    std::deque<gr::tag_t> d_tags; ///< with their output offsets
    std::vector<gr::tag_t> d_found;
    bool d_flushed = false;
};

} // namespace gr::gabor
