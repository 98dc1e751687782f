// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"

#include "kernels/base/simd.h"
#include "kernels/base/tuning.h"

PYBIND11_MODULE(_native, module)
{
    using namespace gr::gabor;
    module.doc() = "The C++ kernels and blocks of gr-gabor. Not a public interface.";
    py::module_::import("gnuradio.gr"); // registers the blocks' base classes

    module.def("wide_vectors", &simd::wide, "Whether the kernels use AVX2.");
    module.def("use_plain_path", &simd::use_plain, "plain"_a,
               "Force the kernels' baseline path, or go back to the best one.");
    py::class_<tuning>(module, "Tuning").def(py::init<tuning::table>(), "values"_a);
    bind_stages(module);
    bind_coding(module);
    bind_receiver(module);
    bind_detection(module);
    bind_channel(module);
    bind_packets(module);
    bind_blocks(module);
}
