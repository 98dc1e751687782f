// SPDX-License-Identifier: GPL-3.0-or-later
#include "figures.h"
#include "kernels/estimation/array_estimator.h"
#include "kernels/estimation/auto_estimator.h"
#include "kernels/estimation/embedded_estimator.h"
#include "kernels/estimation/modal_estimator.h"
#include "kernels/estimation/smooth_refit.h"
#include "python_estimators.h"

namespace gr::gabor
{
namespace
{

std::shared_ptr<linear_map> make_linear_map(const array<float>& real,
                                            const std::optional<array<float>>& imag)
{
    require(real.ndim() == 2, "a matrix has two dimensions");
    return std::make_shared<linear_map>(
        real.data(), imag ? checked(*imag, real.size(), "imag") : nullptr, real.shape(0),
        real.shape(1));
}

py::tuple estimate(estimator& kernel, const array<sample>& grid, float noise_variance,
                   const burst_report* burst)
{
    const frame_hints hints = burst ? burst->hints() : frame_hints();
    require(!hints.excised || burst->excised.size() == kernel.cells,
            "the burst has another grid");
    const sample* in = checked(grid, kernel.cells, "the grid");
    array<sample> channel(kernel.cells);
    sample* out = channel.mutable_data();
    const channel_report report =
        without_gil([&] { return kernel.estimate_with(hints, in, noise_variance, out); });
    return py::make_tuple(channel, report);
}

void bind_estimators(py::module_& module)
{
    py::class_<channel_report>(module, "ChannelReport")
        .def_readonly("noise_variance", &channel_report::noise_variance)
        .def_readonly("error_variance", &channel_report::error_variance)
        .def_readonly("delay_spread_s", &channel_report::delay_spread_s)
        .def_readonly("doppler_spread_hz", &channel_report::doppler_spread_hz)
        .def_property_readonly(
            "covariance", [](const channel_report& r) { return to_array(r.covariance); })
        .def_property_readonly("interference", [](const channel_report& r) {
            return to_array(r.interference);
        });
    py::class_<estimator, estimator::sptr>(module, "Estimator")
        .def("__call__", &estimate, "grid"_a, "noise_variance"_a = unknown,
             "burst"_a = py::none(), "Returns the flat channel and a ChannelReport.");

    py::class_<linear_map, std::shared_ptr<linear_map>>(module, "LinearMap")
        .def(py::init(&make_linear_map), "real"_a, "imag"_a = py::none());
    py::enum_<shrinkage>(module, "Shrinkage")
        .value("interpolate", shrinkage::interpolate)
        .value("constrained", shrinkage::constrained)
        .value("fixed_omega", shrinkage::fixed_omega)
        .value("mmse", shrinkage::mmse);
    py::class_<modal_estimator, estimator, std::shared_ptr<modal_estimator>>(
        module, "ModalEstimator")
        .def(py::init<grid_layout, std::shared_ptr<linear_map>, std::vector<double>,
                      std::shared_ptr<linear_map>, shrinkage, double>(),
             "layout"_a, "analysis"_a, "eigenvalues"_a, "fill"_a, "rule"_a, "omega"_a);

    py::class_<smooth_basis::tables>(module, "SmoothBasis")
        .def(py::init<size_t, size_t, std::vector<float>, std::vector<float>>(),
             "subcarriers"_a, "steps"_a, "frequency_modes"_a, "time_modes"_a);
    py::class_<pilot_lag>(module, "PilotLag")
        .def(py::init<int, int, std::vector<int>, std::vector<int>>(), "subcarriers"_a,
             "steps"_a, "first"_a, "second"_a);
    using table = std::vector<float>;
    py::class_<spread_shapes>(module, "SpreadShapes")
        .def(py::init<table, table, table, table, table>(), "dopplers"_a, "delays"_a,
             "time_variances"_a, "delay_profiles"_a, "windows"_a);
    py::class_<auto_estimator, estimator, std::shared_ptr<auto_estimator>>(
        module, "AutoEstimator")
        .def(py::init<grid_layout, smooth_basis::tables, std::array<pilot_lag, 2>,
                      std::optional<spread_shapes>, tuning>(),
             "layout"_a, "basis"_a, "lags"_a, "shapes"_a, "tuning"_a);

    py::class_<embedded_estimator, estimator, std::shared_ptr<embedded_estimator>>(
        module, "EmbeddedEstimator")
        .def(py::init<stage::sptr, stage::sptr, std::vector<int>, float, float>(),
             "to_plane"_a, "to_grid"_a, "window"_a, "pilot_energy"_a, "threshold"_a);
    py::class_<python_estimator, estimator, std::shared_ptr<python_estimator>>(
        module, "PythonEstimator")
        .def(py::init<size_t, py::object>(), "cells"_a, "function"_a);
    py::class_<array_estimator, estimator, std::shared_ptr<array_estimator>>(
        module, "ArrayEstimator")
        .def(py::init<grid_layout, std::vector<estimator::sptr>, tuning>(), "layout"_a,
             "antennas"_a, "tuning"_a);
    module.def("noise_measuring", &make_noise_measuring, "layout"_a, "inner"_a,
               "meter"_a);
}

void bind_refits(py::module_& module)
{
    const py::class_<channel_refit, channel_refit::sptr> base(module, "ChannelRefit");
    py::class_<smooth_refit, channel_refit, std::shared_ptr<smooth_refit>>(module,
                                                                           "SmoothRefit")
        .def(py::init<grid_layout, smooth_basis::tables, tuning>(), "layout"_a, "basis"_a,
             "tuning"_a);
    py::class_<python_refit, channel_refit, std::shared_ptr<python_refit>>(module,
                                                                           "PythonRefit")
        .def(py::init<py::object>(), "function"_a);
}

} // namespace

void bind_receiver(py::module_& module)
{
    py::class_<grid_layout>(module, "GridLayout")
        .def(py::init<size_t, size_t, double, double, std::vector<int>,
                      std::vector<sample>, std::vector<int>, size_t, std::vector<sample>,
                      float>(),
             "subcarriers"_a, "steps"_a, "spacing_hz"_a, "step_s"_a, "pilot_cells"_a,
             "pilots"_a, "data_cells"_a, "spread"_a, "embedded"_a, "data_share"_a);
    py::class_<burst_report>(module, "BurstReport")
        .def_readonly("length_class", &burst_report::length_class)
        .def("describe",
             [](const burst_report& self) { return to_dict(metadata().add(self)); });
    bind_estimators(module);
    bind_refits(module);
}

} // namespace gr::gabor
