// SPDX-License-Identifier: GPL-3.0-or-later
#include "stage_block.h"

#include <gnuradio/gabor/blocks.h>

namespace gr::gabor
{

stage_block::stage_block(const std::string& name, stage::sptr kernel, size_t input_vlen,
                         size_t output_vlen)
    : frame_block(name, {{kernel->input_size, input_vlen}},
                  {{kernel->output_size, output_vlen}}),
      d_kernel(std::move(kernel))
{
}

bool stage_block::process(frame_tags&)
{
    d_kernel->process(in(0), out(0));
    return true;
}

gr::block_sptr make_stage_block(const std::string& name, stage::sptr kernel,
                                size_t input_vlen, size_t output_vlen)
{
    return gnuradio::make_block_sptr<stage_block>(name, std::move(kernel), input_vlen,
                                                  output_vlen);
}

} // namespace gr::gabor
