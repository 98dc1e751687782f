// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/gabor/blocks.h>
#include <gnuradio/gabor/estimator.h>

int main()
{
    using namespace gr::gabor;
    const stage::sptr precoder = make_walsh_hadamard(16);
    std::vector<sample> in(16, 1), out(16);
    precoder->process(in.data(), out.data());
    const gr::block_sptr block = make_stage_block("precoder", precoder);
    return out[0] == sample(4) && block->name() == "precoder" ? 0 : 1;
}
