// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gabor/stage.h>

#include <fftw3.h>
#include <volk/volk_alloc.hh>

namespace gr::gabor
{

/// A batch of unnormalised FFTs with their own buffers. Unlike gr::fft it plans without
/// timing anything, so that results are the same in every process.
class fft
{
public:
    fft(const std::vector<int>& shape, int batch, bool inverse);
    ~fft();
    fft(const fft&) = delete;
    fft& operator=(const fft&) = delete;

    /// Transforms `input` into `output`, and leaves `input` as it is.
    void execute() { fftwf_execute(d_plan); }
    /// The same between other arrays, which must not overlap.
    void execute(const sample* from, sample* to);

    volk::vector<sample> input, output;

private:
    fftwf_plan d_plan;
};

} // namespace gr::gabor
