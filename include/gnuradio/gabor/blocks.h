// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/gabor/stage.h>

#include <string>

namespace gr::gabor
{

/// A block that runs a stage on each frame of a stream. Items are vectors of the given
/// lengths: one time step for grids, 1 for samples and symbols.
gr::block_sptr make_stage_block(const std::string& name, stage::sptr kernel,
                                size_t input_vlen = 1, size_t output_vlen = 1);

} // namespace gr::gabor
