// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gabor/stage.h>

#include <volk/volk_alloc.hh>

namespace gr::gabor
{

/// The last pass of a unitary inverse DFT that is decimated in time. Quarter k of its
/// input is the unitary inverse DFT of the values k, k + 4, k + 8 and so on.
class inverse_radix_four : public stage
{
public:
    explicit inverse_radix_four(size_t size); ///< a multiple of 16

    void process(const sample* in, sample* out) override;

private:
    volk::vector<sample> d_twiddles; ///< four for each of the quarters 1 to 3, in turns
};

} // namespace gr::gabor
