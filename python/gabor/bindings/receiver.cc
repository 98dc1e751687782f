// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"

#include "kernels/coding/bit_codec.h"
#include "kernels/equalization/symbol_detector.h"
#include "kernels/estimation/array_estimator.h"
#include "kernels/estimation/auto_estimator.h"
#include "kernels/estimation/embedded_estimator.h"
#include "kernels/estimation/modal_estimator.h"

namespace gr::gabor
{
namespace
{

/// Calls function(flat grid, noise variance), which returns the flat channel.
class python_estimator : public estimator
{
public:
    python_estimator(size_t grid_cells, py::object function)
        : estimator(grid_cells), d_function(std::move(function))
    {
    }

    channel_report estimate(const sample* grid, float noise_variance,
                            sample* channel) override
    {
        d_function.call([&](const py::object& function) {
            const array<sample> result(
                function(array<sample>(cells, grid), noise_variance));
            std::copy_n(checked(result, cells, "the estimate"), cells, channel);
        });
        return {noise_variance};
    }

private:
    python_function d_function;
};

std::shared_ptr<linear_map> make_linear_map(const array<float>& real,
                                            const std::optional<array<float>>& imag)
{
    require(real.ndim() == 2, "a matrix has two dimensions");
    return std::make_shared<linear_map>(
        real.data(), imag ? checked(*imag, real.size(), "imag") : nullptr, real.shape(0),
        real.shape(1));
}

py::tuple estimate(estimator& kernel, const array<sample>& grid, float noise_variance)
{
    const sample* in = checked(grid, kernel.cells, "the grid");
    array<sample> channel(kernel.cells);
    sample* out = channel.mutable_data();
    const channel_report report =
        without_gil([&] { return kernel.estimate(in, noise_variance, out); });
    return py::make_tuple(channel, report);
}

using cell_noise = std::optional<array<float>>;
using antenna_noise = std::optional<array<sample>>;

/// Runs the first pass and then `more`. Returns the symbols and the final channel.
template <class More>
py::tuple detect(symbol_detector& kernel, const array<sample>& grid,
                 const array<sample>& channel, float noise_variance,
                 const cell_noise& interference, const antenna_noise& covariance,
                 More more)
{
    const size_t cells = kernel.cells();
    const sample* across =
        covariance && covariance->size()
            ? checked(*covariance, kernel.antennas() * kernel.antennas(),
                      "the covariance")
            : nullptr;
    const sample* in = checked(grid, cells, "the grid");
    const float* hit = interference && interference->size()
                           ? checked(*interference, cells, "the interference")
                           : nullptr;
    array<sample> refitted(cells, checked(channel, cells, "the channel"));
    sample* estimate = refitted.mutable_data();
    without_gil([&] {
        kernel.start(in, estimate, {noise_variance, hit, across});
        more();
    });
    return py::make_tuple(kernel.symbols(), refitted);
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
             "Returns the flat channel and a ChannelReport.");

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
                      std::optional<spread_shapes>>(),
             "layout"_a, "basis"_a, "lags"_a, "shapes"_a);

    py::class_<embedded_estimator, estimator, std::shared_ptr<embedded_estimator>>(
        module, "EmbeddedEstimator")
        .def(py::init<stage::sptr, stage::sptr, std::vector<int>, float, float>(),
             "to_plane"_a, "to_grid"_a, "window"_a, "pilot_energy"_a, "threshold"_a);
    py::class_<python_estimator, estimator, std::shared_ptr<python_estimator>>(
        module, "PythonEstimator")
        .def(py::init<size_t, py::object>(), "cells"_a, "function"_a);
    py::class_<array_estimator, estimator, std::shared_ptr<array_estimator>>(
        module, "ArrayEstimator")
        .def(py::init<grid_layout, std::vector<estimator::sptr>>(), "layout"_a,
             "antennas"_a);
    module.def("noise_measuring", &make_noise_measuring, "layout"_a, "inner"_a,
               "meter"_a);
}

void bind_detector(py::module_& module)
{
    py::class_<channel_refit, std::shared_ptr<channel_refit>>(module, "ChannelRefit")
        .def(py::init<grid_layout, smooth_basis::tables>(), "layout"_a, "basis"_a);

    py::class_<leakage_canceller, std::shared_ptr<leakage_canceller>>(module,
                                                                      "LeakageCanceller")
        .def(py::init<lattice, std::vector<float>, std::vector<float>>(), "lattice"_a,
             "transmit_pulse"_a, "receive_pulse"_a);

    py::class_<symbol_detector, std::shared_ptr<symbol_detector>>(module,
                                                                  "SymbolDetector")
        .def(py::init<grid_layout, stage::sptr, stage::sptr,
                      std::shared_ptr<leakage_canceller>, std::shared_ptr<channel_refit>,
                      size_t>(),
             "layout"_a, "precoder"_a, "inverse_precoder"_a, "canceller"_a,
             "refit"_a = py::none(), "antennas"_a = 1)
        .def(
            "detect",
            [](symbol_detector& self, const array<sample>& grid,
               const array<sample>& channel, float noise_variance,
               const constellation& points, int iterations,
               const cell_noise& interference, const antenna_noise& covariance) {
                return detect(self, grid, channel, noise_variance, interference,
                              covariance, [&] { self.iterate(points, iterations); });
            },
            "grid"_a, "channel"_a, "noise_variance"_a, "points"_a, "iterations"_a,
            "interference"_a = py::none(), "covariance"_a = py::none(),
            "Iterates with the slicer. Returns SoftSymbols and the refitted channel.")
        .def(
            "detect_coded",
            [](symbol_detector& self, const array<sample>& grid,
               const array<sample>& channel, float noise_variance, bit_codec& codec,
               int iterations, const cell_noise& interference,
               const antenna_noise& covariance) {
                array<uint8_t> message(codec.capacity);
                detect(self, grid, channel, noise_variance, interference, covariance,
                       [&, bits = message.mutable_data()] {
                           soft_symbols posterior(codec.symbols);
                           codec.forget();
                           for (int pass = 0; pass < iterations; ++pass) {
                               codec.posterior(self.symbols(), codec.capacity, posterior);
                               if (codec.is_settled())
                                   break;
                               self.refine(posterior);
                           }
                           codec.decode(self.symbols(), codec.capacity, bits);
                       });
                return message;
            },
            "grid"_a, "channel"_a, "noise_variance"_a, "codec"_a, "iterations"_a,
            "interference"_a = py::none(), "covariance"_a = py::none(),
            "Iterates with the decoder. Returns the full-length message.");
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
    bind_estimators(module);
    bind_detector(module);
}

} // namespace gr::gabor
