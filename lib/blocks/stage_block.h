// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_block.h"

namespace gr::gabor
{

class stage_block : public frame_block
{
public:
    /// A kernel for each length.
    stage_block(const std::string& name, std::vector<stage::sptr> kernels,
                size_t input_vlen, size_t output_vlen, size_t unread = 0);

protected:
    bool process(frame_tags& tags) override;

private:
    std::vector<stage::sptr> d_kernels;
};

} // namespace gr::gabor
