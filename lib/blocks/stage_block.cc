// SPDX-License-Identifier: GPL-3.0-or-later
#include "stage_block.h"
#include "kernels/base/require.h"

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

const std::vector<stage::sptr>& same_sizes(const std::vector<stage::sptr>& now,
                                           const std::vector<stage::sptr>& next)
{
    for (const auto size : {&stage::input_size, &stage::output_size})
        require(port_shape::of(now, size).sizes == port_shape::of(next, size).sizes,
                "the new stages have other sizes");
    return next;
}

void stage_block::set_kernels(const std::vector<stage::sptr>& kernels)
{
    d_kernels.set(same_sizes(d_kernels.get(), kernels));
}

bool stage_block::process(frame_tags&)
{
    d_kernels.get()[length_class()]->process(in(0), out(0));
    return true;
}

gr::block_sptr make_stage_block(const std::string& name, stage::sptr kernel,
                                size_t input_vlen, size_t output_vlen)
{
    return gnuradio::make_block_sptr<stage_block>(name, std::vector{std::move(kernel)},
                                                  input_vlen, output_vlen);
}

} // namespace gr::gabor
