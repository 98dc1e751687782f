// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_block.h"

namespace gr::gabor
{

class stage_block : public frame_block
{
public:
    stage_block(const std::string& name, stage::sptr kernel, size_t input_vlen,
                size_t output_vlen);

protected:
    bool process(frame_tags& tags) override;

private:
    stage::sptr d_kernel;
};

} // namespace gr::gabor
