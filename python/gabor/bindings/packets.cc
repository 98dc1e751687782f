// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"

#include "kernels/packet/packet_encoder.h"
#include "kernels/packet/packet_receiver.h"
#include "kernels/sync/synchronizer.h"

namespace gr::gabor
{
namespace
{

py::bytes to_bytes(const std::vector<uint8_t>& bytes)
{
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

py::dict to_dict(const metadata& figures)
{
    py::dict result;
    for (const auto& [name, figure] : figures.entries)
        result[name] = figure;
    return result;
}

void bind_framing(py::module_& module)
{
    module.attr("AIR_FORMAT_VERSION") = air_format_version;
    module.attr("LONGEST_PACKET") = longest_packet;
    module.attr("HEADER_SYMBOLS") = frame_codec::header_symbols;
    py::class_<scheme>(module, "Scheme")
        .def_property_readonly("name", &scheme::name)
        .def_property_readonly("modulation",
                               [](const scheme& s) { return s.points.name; })
        .def_property_readonly("bits_per_symbol",
                               [](const scheme& s) { return s.points.bits_per_symbol; })
        .def_property_readonly("code", [](const scheme& s) { return s.code.name; });
    module.def("mcs_table", [] { return mcs_table; });

    py::class_<frame_header>(module, "FrameHeader")
        .def(py::init<uint8_t, uint8_t, uint16_t, uint16_t, uint16_t>(), "version"_a,
             "mcs"_a, "length"_a, "sequence"_a, "fragment"_a)
        .def_readonly("version", &frame_header::version)
        .def_readonly("mcs", &frame_header::mcs)
        .def_readonly("sequence", &frame_header::sequence)
        .def_readonly("fragment", &frame_header::fragment);

    py::class_<frame_codec>(module, "FrameCodec")
        .def(py::init<size_t>(), "data_symbols"_a)
        .def_readonly("symbols", &frame_codec::symbols)
        .def("capacity", &frame_codec::capacity, "mcs"_a)
        .def(
            "encode",
            [](frame_codec& self, const frame_header& header,
               const array<uint8_t>& bytes) {
                array<sample> symbols(self.symbols);
                self.encode(header,
                            checked(bytes, self.fragment_size(header), "the fragment"),
                            symbols.mutable_data());
                return symbols;
            },
            "header"_a, "fragment"_a);

    py::class_<packet_encoder>(module, "PacketEncoder")
        .def(py::init<size_t>(), "data_symbols"_a)
        .def(
            "encode",
            [](packet_encoder& self, const array<uint8_t>& packet, int mcs) {
                array<sample> symbols(self.frames(packet.size(), mcs) * self.symbols());
                for (sample* out = symbols.mutable_data();
                     out < symbols.data() + symbols.size(); out += self.symbols())
                    self.encode_next(packet.data(), packet.size(), mcs, out);
                return symbols;
            },
            "packet"_a, "mcs"_a, "The data symbols of all of a packet's frames.");

    py::enum_<frame_status>(module, "FrameStatus")
        .value("header_error", frame_status::header_error)
        .value("invalid_header", frame_status::invalid_header)
        .value("crc_error", frame_status::crc_error)
        .value("fragment", frame_status::fragment)
        .value("packet", frame_status::packet);

    py::class_<frame_decoder>(module, "FrameDecoder")
        .def(py::init<size_t>(), "data_symbols"_a)
        .def(
            "decode",
            [](frame_decoder& self, const soft_symbols& symbols) {
                return self.decode(symbols).status;
            },
            "symbols"_a);
}

void bind_reception(py::module_& module)
{
    py::class_<burst_report>(module, "BurstReport")
        .def("describe",
             [](const burst_report& self) { return to_dict(metadata().add(self)); });

    py::class_<synchronizer, std::shared_ptr<synchronizer>>(module, "Synchronizer")
        .def(py::init<burst_layout, lattice, std::vector<float>>(), "layout"_a,
             "lattice"_a, "receive_pulse"_a)
        .def(
            "push",
            [](synchronizer& self, const array<sample>& samples) {
                const sample* data = samples.data();
                const size_t count = samples.size();
                without_gil([&] { self.push(data, count); });
            },
            "samples"_a)
        .def(
            "next_frame",
            [](synchronizer& self) -> py::object {
                array<sample> frame(self.layout.frame);
                if (const auto report = self.next_frame(frame.mutable_data()))
                    return py::make_tuple(frame, *report);
                return py::none();
            },
            "The next frame and its BurstReport, or None.")
        .def("finish", &synchronizer::finish)
        .def("interrupt", &synchronizer::interrupt)
        .def("counts", &synchronizer::counts);

    py::class_<frame_receiver, std::shared_ptr<frame_receiver>>(module, "FrameReceiver")
        .def(py::init<stage::sptr, estimator::sptr, std::shared_ptr<symbol_detector>>(),
             "demodulator"_a, "estimator"_a, "detector"_a);

    py::class_<packet_receiver, std::shared_ptr<packet_receiver>>(module,
                                                                  "PacketReceiver")
        .def(py::init([](std::shared_ptr<frame_receiver> frames, int iterations,
                         double budget) {
                 return std::make_shared<packet_receiver>(
                     std::move(frames), iteration_budget(iterations, budget));
             }),
             "frames"_a, "iterations"_a, "budget"_a)
        .def(
            "receive",
            [](packet_receiver& self, const array<sample>& frame,
               const burst_report& burst, double time) {
                const sample* in =
                    checked(frame, self.frames().frame_samples(), "the frame");
                return without_gil([&] { return self.receive(in, burst.hints(), time); });
            },
            "frame"_a, "burst"_a, "time"_a = NAN, "The time is in bursts.")
        .def("interrupt", [](packet_receiver& r) { r.assembler().interrupt(); })
        .def("forget_times", [](packet_receiver& r) { r.assembler().forget_times(); })
        .def("describe", [](const packet_receiver& r) { return to_dict(r.describe()); })
        .def("counts", &packet_receiver::counts)
        .def_property_readonly(
            "data", [](const packet_receiver& r) { return to_bytes(r.bytes()); })
        .def_property_readonly(
            "channel",
            [](const packet_receiver& r) { return to_array(r.frames().channel()); })
        .def_property_readonly("interference",
                               [](const packet_receiver& r) {
                                   return to_array(r.frames().report().interference);
                               })
        .def_property_readonly("symbols", [](const packet_receiver& r) {
            return to_array(r.frames().symbols());
        });
}

} // namespace

void bind_packets(py::module_& module)
{
    bind_framing(module);
    bind_reception(module);
}

} // namespace gr::gabor
