// SPDX-License-Identifier: GPL-3.0-or-later
#include "fft.h"

#include "require.h"

#include <gnuradio/fft/fft.h>

namespace gr::gabor
{

fft::fft(const std::vector<int>& shape, int batch, bool inverse)
{
    int size = 1;
    for (int length : shape) {
        require(length > 0, "an FFT needs a positive length");
        size *= length;
    }
    input.resize(size_t(size) * batch);
    output.resize(input.size());
    const std::lock_guard lock(gr::fft::planner::mutex());
    d_plan = fftwf_plan_many_dft(int(shape.size()), shape.data(), batch,
                                 reinterpret_cast<fftwf_complex*>(input.data()), nullptr,
                                 1, size, reinterpret_cast<fftwf_complex*>(output.data()),
                                 nullptr, 1, size, inverse ? FFTW_BACKWARD : FFTW_FORWARD,
                                 FFTW_ESTIMATE | FFTW_PRESERVE_INPUT);
}

void fft::execute(const sample* from, sample* to)
{
    auto *source = reinterpret_cast<float*>(const_cast<sample*>(from)),
         *target = reinterpret_cast<float*>(to);
    if (fftwf_alignment_of(source) == 0 && fftwf_alignment_of(target) == 0) {
        fftwf_execute_dft(d_plan, reinterpret_cast<fftwf_complex*>(source),
                          reinterpret_cast<fftwf_complex*>(target));
        return;
    }
    std::copy_n(from, input.size(), input.begin());
    execute();
    std::copy(output.begin(), output.end(), to);
}

fft::~fft()
{
    const std::lock_guard lock(gr::fft::planner::mutex());
    fftwf_destroy_plan(d_plan);
}

} // namespace gr::gabor
