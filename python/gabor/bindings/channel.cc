// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"

#include "kernels/channel/channel_emulator.h"
#include "kernels/waveform/resampler.h"

#include <algorithm>
#include <utility>

namespace gr::gabor
{
namespace
{

/// From four arrays of drops x rays: gain, delay_s, doppler_cos and doppler_hz.
std::vector<drop> read_drops(const py::object& batch)
{
    const array<std::complex<double>> gain(batch.attr("gain"));
    const array<double> delay(batch.attr("delay_s")), cosine(batch.attr("doppler_cos")),
        shift(batch.attr("doppler_hz"));
    const size_t size = gain.size();
    const double *delays = checked(delay, size, "delay_s"),
                 *cosines = checked(cosine, size, "doppler_cos"),
                 *shifts = checked(shift, size, "doppler_hz");
    std::vector<drop> drops(gain.shape(0), drop(gain.shape(1)));
    size_t i = 0;
    for (drop& rays : drops)
        for (ray& r : rays) {
            r = {gain.data()[i], delays[i], cosines[i], shifts[i]};
            ++i;
        }
    return drops;
}

array<sample> pull_all(channel_emulator& kernel)
{
    array<sample> result(kernel.available());
    sample* out = result.mutable_data();
    without_gil([&] { kernel.pull(out, kernel.available()); });
    return result;
}

template <auto Member>
void set(channel_emulator& kernel, double value)
{
    kernel.*Member = value;
}

void bind_resampler(py::module_& module)
{
    py::class_<resampler>(module, "Resampler")
        .def(py::init<double>(), "ratio"_a)
        .def("reset", &resampler::reset, "lag"_a)
        .def(
            "__call__",
            [](resampler& self, const array<sample>& samples, bool final) {
                std::vector<sample> out;
                without_gil([&] {
                    self.process(samples.data(), samples.size(), out);
                    if (final)
                        self.finish(out);
                });
                return to_array(out);
            },
            "samples"_a, "final"_a);
}

void bind_impairments(py::module_& module)
{
    py::class_<interferer>(module, "Interferer")
        .def(py::init([](const array<sample>& waveform, double frequency, uint64_t period,
                         uint64_t duration, double sweep, double hop, uint64_t seed) {
                 return interferer{{waveform.data(), waveform.data() + waveform.size()},
                                   frequency,
                                   period,
                                   duration,
                                   sweep,
                                   hop,
                                   seed};
             }),
             "waveform"_a, "frequency"_a, "period"_a, "duration"_a, "sweep"_a, "hop"_a,
             "seed"_a);
    py::class_<radio_flaws>(module, "RadioFlaws")
        .def(py::init<float, float, float>(), "saturation"_a, "phase_noise"_a, "image"_a);
    py::class_<impairments, std::shared_ptr<impairments>>(module, "Impairments")
        .def(py::init<radio_flaws, uint64_t>(), "flaws"_a, "seed"_a)
        .def("set_flaws", &impairments::set_flaws, "flaws"_a)
        .def("set_interferers", &impairments::set_interferers, "interferers"_a)
        .def("reseed", &impairments::reseed, "seed"_a)
        .def(
            "amplify",
            [](const impairments& self, const array<sample>& samples) {
                array<sample> out(samples.size(), samples.data());
                if (const radio_flaws flaws = self.flaws(); flaws.saturation > 0)
                    std::transform(out.data(), out.data() + out.size(),
                                   out.mutable_data(),
                                   [&](sample x) { return flaws.amplify(x); });
                return out;
            },
            "samples"_a)
        .def(
            "disturb",
            [](impairments& self, uint64_t index, const array<sample>& samples) {
                array<sample> out(samples.size(), samples.data());
                self.disturb(index, out.mutable_data(), out.size());
                return out;
            },
            "index"_a, "samples"_a);
}

} // namespace

void bind_channel(py::module_& module)
{
    module.attr("LONGEST_DELAY_SAMPLES") = fading::longest_delay;
    module.def(
        "gaussian_noise",
        [](uint64_t seed, size_t count) {
            std::vector<sample> noise(count);
            gaussian_noise(seed).add(1, noise.data(), count);
            return to_array(noise);
        },
        "seed"_a, "count"_a, "Complex noise of unit variance.");
    py::class_<period>(module, "Period")
        .def(py::init<size_t, double, std::vector<sample>>(), "samples"_a, "first_peak"_a,
             "opening"_a);
    py::class_<emulator_settings>(module, "EmulatorSettings")
        .def(py::init<double, std::vector<period>, double, uint64_t>(), "sample_rate"_a,
             "periods"_a, "clock_offset"_a, "seed"_a);
    py::class_<drop_plan>(module, "DropPlan")
        .def(py::init([](py::object source, bool per_period, bool normalize) {
                 return drop_plan{[next = python_function(std::move(source))] {
                                      return next.call([](const py::object& function) {
                                          return read_drops(function());
                                      });
                                  },
                                  per_period, normalize};
             }),
             "next_drops"_a, "per_period"_a, "normalize"_a);
    bind_impairments(module);
    bind_resampler(module);
    py::class_<true_channel>(module, "TrueChannel")
        .def(py::init<lattice, std::vector<float>, std::vector<float>>(), "lattice"_a,
             "transmit_pulse"_a, "receive_pulse"_a);

    py::class_<channel_emulator, std::shared_ptr<channel_emulator>>(module, "Emulator")
        .def(py::init<emulator_settings, std::vector<true_channel>, drop_plan>(),
             "settings"_a, "diagonals"_a, "drops"_a)
        .def("set_drops", &channel_emulator::set_drops, "drops"_a)
        .def("keep_drop", &channel_emulator::keep_drop, "gap_samples"_a)
        .def(
            "set_dc",
            [](channel_emulator& self, sample dc) {
                self.dc_real = dc.real();
                self.dc_imag = dc.imag();
            },
            "dc"_a)
        .def(
            "__call__",
            [](channel_emulator& self, const array<sample>& samples) {
                self.push(samples.data(), samples.size());
                return pull_all(self);
            },
            "samples"_a, "Takes more input, and returns the output that is now known.")
        .def(
            "finish",
            [](channel_emulator& self) {
                self.finish();
                const array<sample> rest = pull_all(self);
                self.reset();
                return rest;
            },
            "Returns the rest of the output, and starts a new stream.")
        .def_readwrite("impaired", &channel_emulator::impaired)
        .def_readwrite("keep_truth", &channel_emulator::keep_truth)
        .def(
            "take_truths",
            [](channel_emulator& self) {
                py::list taken;
                for (const auto& truth : std::exchange(self.truths, {}))
                    taken.append(
                        py::make_tuple(to_array(truth.channel), truth.delay_spread_s));
                return taken;
            },
            "The flat channel and the delay spread of each period begun since the last "
            "call.")
        .def("set_noise_variance", &set<&channel_emulator::noise_variance>, "variance"_a)
        .def("set_max_doppler_hz", &set<&channel_emulator::max_doppler_hz>, "hz"_a)
        .def("set_carrier_offset_hz", &set<&channel_emulator::carrier_offset_hz>, "hz"_a);
}

} // namespace gr::gabor
