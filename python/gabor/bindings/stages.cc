// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"

#include "kernels/base/random.h"
#include "kernels/waveform/burst.h"
#include "kernels/waveform/radix_four.h"

namespace gr::gabor
{
namespace
{

array<sample> run_stage(stage& kernel, const array<sample>& frames)
{
    const size_t count = frames.size() / kernel.input_size;
    const sample* in =
        checked(frames, std::max<size_t>(count, frames.size() > 0) * kernel.input_size,
                "the input");
    array<sample> result(count * kernel.output_size);
    sample* out = result.mutable_data();
    without_gil([&] {
        for (size_t f = 0; f < count; ++f)
            kernel.process(in + f * kernel.input_size, out + f * kernel.output_size);
    });
    return result;
}

array<uint64_t> random_words(uint64_t seed, size_t count)
{
    array<uint64_t> words(count);
    std::generate_n(words.mutable_data(), count, splitmix64(seed));
    return words;
}

} // namespace

void bind_stages(py::module_& module)
{
    py::class_<stage, stage::sptr>(module, "Stage", "A kernel from one frame to another.")
        .def_readonly("input_size", &stage::input_size)
        .def_readonly("output_size", &stage::output_size)
        .def("__call__", &run_stage, "frames"_a, "Whole frames in, a flat array out.");

    py::class_<lattice>(module, "Lattice")
        .def(py::init<int, int, int, int, bool, int>(), "subcarriers"_a, "fft_size"_a,
             "step"_a, "steps"_a, "cyclic"_a, "prefix"_a);

    py::class_<burst_layout>(module, "BurstLayout")
        .def(py::init<size_t, std::vector<sample>, std::vector<sample>, size_t, size_t,
                      float, double>(),
             "lead_in"_a, "preamble"_a, "postamble"_a, "frame"_a, "tail"_a,
             "frame_power"_a, "sample_rate"_a);
    module.attr("PREAMBLE_SIGN_CHANGES") = std::vector<int>(
        std::begin(burst_layout::sign_changes), std::end(burst_layout::sign_changes));

    module.def("chain", &make_chain, "stages"_a);
    module.def("repeat", &make_repeat, "piece"_a, "count"_a);
    module.def("gather", &make_gather, "input_size"_a, "sources"_a,
               "factors"_a = std::vector<sample>());
    module.def("scatter", &make_scatter, "targets"_a, "background"_a);
    module.def("walsh_hadamard", &make_walsh_hadamard, "size"_a);
    module.def("fourier", &make_fourier, "shape"_a, "inverse"_a);
    module.def(
        "inverse_radix_four",
        [](size_t size) -> stage::sptr {
            return std::make_shared<inverse_radix_four>(size);
        },
        "size"_a);
    module.def("modulator", &make_modulator, "lattice"_a, "pulse"_a);
    module.def("demodulator", &make_demodulator, "lattice"_a, "pulse"_a);
    module.def("burst_former", &make_burst_former, "layout"_a, "rms"_a);
    module.def("random_words", &random_words, "seed"_a, "count"_a,
               "The first outputs of SplitMix64.");
}

} // namespace gr::gabor
