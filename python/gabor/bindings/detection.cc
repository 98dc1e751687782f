// SPDX-License-Identifier: GPL-3.0-or-later
#include "grids.h"
#include "kernels/equalization/turbo_loop.h"

namespace gr::gabor
{

namespace
{

using grids = const array<sample>&;

/// Loads a frame. The detector works on the copy of the channel that this returns.
array<sample> load(symbol_detector& detector, grids grid, grids channel,
                   const python_disturbance& noise)
{
    const grid_shape shape = detector.shape();
    array<sample> own = grid_array(checked_grid(channel, shape, "the channel"));
    detector.load(checked_grid(grid, shape, "the grid"), {own.mutable_data(), shape},
                  noise.view(shape));
    return own;
}

soft_grid read_prior(const symbol_detector& detector, grids mean,
                     const array<float>& variance)
{
    soft_grid prior(detector.one_tap().layout);
    const size_t cells = prior.mean.size();
    std::copy_n(checked(mean, cells, "the prior's mean"), cells, prior.mean.begin());
    std::copy_n(checked(variance, cells, "the prior's variance"), cells,
                prior.variance.begin());
    return prior;
}

py::tuple detect(symbol_detector& self, grids grid, grids channel,
                 const python_disturbance& noise, const constellation& points,
                 int iterations)
{
    const array<sample> refitted = load(self, grid, channel, noise);
    soft_symbols symbols = without_gil([&] {
        self.equalize();
        return detect_uncoded(self, points, iterations);
    });
    return py::make_tuple(std::move(symbols), refitted);
}

array<uint8_t> decode(symbol_detector& self, grids grid, grids channel,
                      const python_disturbance& noise, bit_codec& codec, int iterations)
{
    const array<sample> refitted = load(self, grid, channel, noise);
    array<uint8_t> message(py::ssize_t(codec.capacity));
    without_gil([&, bits = message.mutable_data()] {
        self.equalize();
        detect_coded(self, codec, iterations, bits);
    });
    return message;
}

py::tuple combine(symbol_detector& self, grids grid, grids channel,
                  const python_disturbance& noise)
{
    const array<sample> own = load(self, grid, channel, noise);
    const auto& combiner = self.combiner();
    return py::make_tuple(grid_array(self.grid()),
                          combiner ? grid_array(combiner->channel) : own,
                          self.noise().variance);
}

soft_symbols equalize(symbol_detector& self, grids grid, grids channel,
                      const python_disturbance& noise, grids mean,
                      const array<float>& variance)
{
    const array<sample> own = load(self, grid, channel, noise);
    self.set_prior(read_prior(self, mean, variance));
    without_gil([&] { self.equalize(); });
    return self.symbols();
}

py::tuple feed_back(symbol_detector& self, const soft_symbols& equalized,
                    const soft_symbols& posterior)
{
    const size_t count = self.symbols().values.size();
    require(equalized.values.size() == count && posterior.values.size() == count,
            "the number of symbols is wrong");
    self.feedback.update(equalized, posterior);
    return py::make_tuple(grid_array(self.feedback.prior.mean),
                          grid_array(self.feedback.prior.variance));
}

py::tuple refit(symbol_detector& self, grids grid, grids channel,
                const python_disturbance& noise, grids mean, const array<float>& variance)
{
    const array<sample> refitted = load(self, grid, channel, noise);
    const soft_grid prior = read_prior(self, mean, variance);
    without_gil([&] {
        self.equalize(); // it measures the channel's power
        self.refit(prior);
    });
    const auto& combiner = self.combiner();
    if (!combiner)
        return py::make_tuple(grid_array(self.grid()), refitted,
                              python_disturbance{self.noise().variance,
                                                 grid_array(self.noise().interference),
                                                 {}});
    const grid_buffer<sample> cleaned(self.shape());
    combiner->write_cleaned(cleaned);
    return py::make_tuple(grid_array(cleaned), refitted,
                          python_disturbance{unknown, noise.interference,
                                             to_array(flattened(combiner->covariance(),
                                                                combiner->antennas()))});
}

} // namespace

void bind_detection(py::module_& module)
{
    py::class_<python_disturbance>(module, "Disturbance")
        .def(py::init<float, std::optional<array<float>>, std::optional<array<sample>>>(),
             "variance"_a, "interference"_a = py::none(), "covariance"_a = py::none())
        .def_readonly("variance", &python_disturbance::variance)
        .def_readonly("interference", &python_disturbance::interference)
        .def_readonly("covariance", &python_disturbance::covariance);

    py::class_<leakage_canceller, std::shared_ptr<leakage_canceller>>(module,
                                                                      "LeakageCanceller")
        .def(py::init<lattice, std::vector<float>, std::vector<float>, tuning>(),
             "lattice"_a, "transmit_pulse"_a, "receive_pulse"_a, "tuning"_a);

    py::class_<symbol_detector, std::shared_ptr<symbol_detector>>(module,
                                                                  "SymbolDetector")
        .def(py::init<grid_layout, stage::sptr, stage::sptr,
                      std::shared_ptr<leakage_canceller>, channel_refit::sptr, tuning,
                      size_t>(),
             "layout"_a, "precoder"_a, "inverse_precoder"_a, "canceller"_a,
             "refit"_a = py::none(), py::kw_only(), "tuning"_a, "antennas"_a)
        .def("detect", &detect, "grid"_a, "channel"_a, "noise"_a, "points"_a,
             "iterations"_a,
             "Iterates with the slicer. Returns SoftSymbols and the refitted channel.")
        .def("detect_coded", &decode, "grid"_a, "channel"_a, "noise"_a, "codec"_a,
             "iterations"_a,
             "Iterates with the decoder. Returns the full-length message.")
        .def("combine", &combine, "grid"_a, "channel"_a, "noise"_a,
             "Returns one grid, its channel and its noise variance.")
        .def("equalize", &equalize, "grid"_a, "channel"_a, "noise"_a, "mean"_a,
             "variance"_a)
        .def("feed_back", &feed_back, "equalized"_a, "posterior"_a,
             "Returns the mean and the variance of each cell.")
        .def(
            "refit", &refit, "grid"_a, "channel"_a, "noise"_a, "mean"_a, "variance"_a,
            "Returns the grid without self-interference, the channel and a Disturbance.");
}

} // namespace gr::gabor
