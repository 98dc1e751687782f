// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_block.h"
#include "setting.h"

namespace gr::gabor
{

class stage_block : public frame_block
{
public:
    /// A kernel for each length.
    stage_block(const std::string& name, std::vector<stage::sptr> kernels,
                size_t input_vlen, size_t output_vlen, size_t unread = 0);

    /// Takes effect with the next frame.
    void set_kernels(const std::vector<stage::sptr>& kernels);

protected:
    bool process(frame_tags& tags) override;

private:
    setting<std::vector<stage::sptr>> d_kernels;
};

/// Returns `next`, once it is known to have the frame sizes of `now`.
const std::vector<stage::sptr>& same_sizes(const std::vector<stage::sptr>& now,
                                           const std::vector<stage::sptr>& next);

} // namespace gr::gabor
