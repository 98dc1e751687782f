// SPDX-License-Identifier: GPL-3.0-or-later
#include "stage_block.h"

#include <gnuradio/gabor/blocks.h>

namespace gr::gabor
{

stage_block::stage_block(const std::string& name, std::vector<stage::sptr> kernels,
                         size_t input_vlen, size_t output_vlen, size_t unread)
    : frame_block(
          name, {{port_shape::of(kernels, &stage::input_size).sizes, input_vlen, unread}},
          {port_shape::of(kernels, &stage::output_size, output_vlen)}),
      d_kernels(std::move(kernels))
{
}

bool stage_block::process(frame_tags&)
{
    d_kernels[length_class()]->process(in(0), out(0));
    return true;
}

gr::block_sptr make_stage_block(const std::string& name, stage::sptr kernel,
                                size_t input_vlen, size_t output_vlen)
{
    return gnuradio::make_block_sptr<stage_block>(name, std::vector{std::move(kernel)},
                                                  input_vlen, output_vlen);
}

} // namespace gr::gabor
