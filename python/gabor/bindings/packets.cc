// SPDX-License-Identifier: GPL-3.0-or-later
#include "figures.h"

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

std::optional<py::tuple> read_header(frame_codec& self, const soft_symbols& symbols,
                                     size_t list_size)
{
    require(symbols.values.size() == self.symbols, "the number of symbols is wrong");
    auto header = self.decode_header(symbols);
    if (!header)
        header = self.list_decode_header(list_size);
    if (!header || self.fragment_size(*header) == 0)
        return {};
    std::vector<sample> frame(self.symbols), own(self.header_places().size());
    self.encode_header(*header, frame.data());
    selection(self.header_places()).take(frame.data(), own.data());
    return py::make_tuple(*header, to_array(own));
}

py::tuple decode_payload(frame_codec& self, const array<int16_t>& llrs,
                         const frame_header& header)
{
    require(self.fragment_size(header) > 0, "the header does not fit this frame");
    bit_codec& codec = self.payload_codec(header.mcs);
    std::vector<uint8_t> bytes;
    const bool holds = self.decode_payload(
        checked(llrs, self.symbols * codec.points.bits_per_symbol, "the LLRs"), header,
        bytes);
    return py::make_tuple(holds, to_bytes(bytes), to_array(codec.extrinsic()));
}

void bind_framing(py::module_& module)
{
    module.attr("MOST_ANTENNAS") = most_antennas;
    module.attr("LONGEST_PACKET") = longest_packet;
    module.def("header_symbols", &packet_layout::least_header_symbols, "air_format"_a);
    py::class_<frame_header>(module, "FrameHeader")
        .def(py::init<uint8_t, uint8_t, uint16_t, uint16_t, uint16_t, uint16_t>(),
             "version"_a, "mcs"_a, "length"_a, "sequence"_a, "fragment"_a,
             "station"_a = 0)
        .def_readonly("version", &frame_header::version)
        .def_readonly("mcs", &frame_header::mcs)
        .def_readonly("length", &frame_header::length)
        .def_readonly("station", &frame_header::station)
        .def_readonly("sequence", &frame_header::sequence)
        .def_readonly("fragment", &frame_header::fragment);

    py::class_<packet_layout>(module, "PacketLayout")
        .def(py::init<int, std::vector<size_t>, std::optional<size_t>>(), "air_format"_a,
             "data_symbols"_a, "header_symbols"_a = py::none())
        .def("capacity", &packet_layout::capacity, "mcs"_a, "length_class"_a = 0)
        .def(
            "length_classes",
            [](const packet_layout& self, uint16_t bytes, uint8_t mcs) {
                require(bytes > 0 && self.capacity(mcs) > 0,
                        "no frame can carry the packet");
                frame_header header{uint8_t(self.air_format), mcs, bytes};
                std::vector<size_t> classes(self.fragments(header));
                header.fragment = uint16_t(classes.size() - 1);
                classes.back() = self.length_class(header);
                return classes;
            },
            "packet_size"_a, "mcs"_a, "Of each of a packet's frames.");

    py::class_<frame_codec>(module, "FrameCodec")
        .def(py::init<packet_layout, size_t>(), "layout"_a, "length_class"_a = 0)
        .def(py::init([](size_t symbols) { return frame_codec({1, {symbols}}); }),
             "data_symbols"_a, "Of air format 1.")
        .def_readonly("symbols", &frame_codec::symbols)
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
            "header"_a, "fragment"_a)
        .def_property_readonly(
            "header_places",
            [](const frame_codec& self) { return to_array(self.header_places()); })
        .def("read_header", &read_header, "symbols"_a, "list_size"_a,
             "The header and its symbols, or None.")
        .def(
            "reset",
            [](frame_codec& self, const frame_header& header) {
                self.payload_codec(header.mcs).reset();
            },
            "header"_a)
        .def("decode", &decode_payload, "llrs"_a, "header"_a,
             "Whether the CRC holds, the bytes, and the extrinsic LLRs.");

    py::class_<packet_encoder, std::shared_ptr<packet_encoder>>(module, "PacketEncoder")
        .def(py::init<packet_layout, uint16_t>(), "layout"_a, "station"_a)
        .def(
            "encode",
            [](packet_encoder& self, const array<uint8_t>& packet, int mcs, size_t copies,
               std::optional<uint16_t> sequence) {
                const std::vector<size_t>& sizes = self.layout().data_symbols;
                std::vector<sample> symbols(sizes[0]);
                std::vector<std::pair<size_t, array<sample>>> frames;
                do {
                    const size_t k = self.encode_next(packet.data(), packet.size(), mcs,
                                                      symbols.data(), {copies, sequence})
                                         .length_class;
                    frames.emplace_back(k, array<sample>(sizes[k], symbols.data()));
                } while (!self.between_packets());
                return frames;
            },
            "packet"_a, "mcs"_a, "copies"_a = 1, "sequence"_a = py::none(),
            "The length class and the data symbols of each of a packet's frames.");

    py::enum_<frame_status>(module, "FrameStatus")
        .value("header_error", frame_status::header_error)
        .value("invalid_header", frame_status::invalid_header)
        .value("crc_error", frame_status::crc_error)
        .value("fragment", frame_status::fragment)
        .value("packet", frame_status::packet)
        .value("ignored", frame_status::ignored)
        .value("duplicate", frame_status::duplicate);

    py::class_<frame_decoder>(module, "FrameDecoder")
        .def(py::init<packet_layout, size_t, tuning>(), "layout"_a, "length_class"_a,
             "tuning"_a)
        .def(
            "decode",
            [](frame_decoder& self, const soft_symbols& symbols) {
                return self.read(symbols).status;
            },
            "symbols"_a);
}

/// Its threads may need the GIL to end, for an estimator in Python.
std::shared_ptr<frame_workers> make_workers(std::vector<frame_workers::receivers> threads,
                                            int iterations, double budget, bool combines)
{
    return {new frame_workers(std::move(threads), iteration_budget(iterations, budget),
                              combines),
            [](frame_workers* workers) {
                std::optional<py::gil_scoped_release> release;
                if (PyGILState_Check())
                    release.emplace();
                delete workers;
            }};
}

bool offer(packet_receiver& self, synchronizer& sync)
{
    const py::gil_scoped_release release;
    frame_job& job = self.workers->next();
    require(!self.workers->is_full() &&
                job.samples.size() == sync.antennas * sync.layout().frame,
            "there is no room for this sync's frame");
    auto burst = sync.next_frame(job.samples.data());
    if (!burst)
        return false;
    job.burst = std::move(*burst);
    job.time_s = double(job.burst.start) / sync.layout().sample_rate;
    job.wants_values = true;
    self.workers->submit();
    return true;
}

py::tuple take_frame(packet_receiver& self)
{
    const packet_receiver::result taken = without_gil([&] { return self.take(); });
    const frame_job& job = taken.job;
    py::dict figures = to_dict(metadata().add(job.burst));
    figures.attr("update")(to_dict(job.figures));
    return py::make_tuple(taken.status, to_bytes(taken.bytes), figures,
                          to_array(job.channel), to_array(job.symbols),
                          to_array(job.interference));
}

void bind_reception(py::module_& module)
{

    py::class_<synchronizer, std::shared_ptr<synchronizer>>(module, "Synchronizer")
        .def(py::init<std::vector<burst_layout>, std::vector<lattice>, std::vector<float>,
                      tuning, size_t>(),
             "layouts"_a, "lattices"_a, "receive_pulse"_a, "tuning"_a, "antennas"_a)
        .def(
            "push",
            [](synchronizer& self, const array<sample>& samples) {
                const size_t count = samples.size() / self.antennas;
                const auto parts = antenna_parts(samples.data(), self.antennas, count);
                without_gil([&] { self.push(parts, count); });
            },
            "samples"_a)
        .def(
            "next_frame",
            [](synchronizer& self) -> py::object {
                array<sample> frame(self.antennas * self.layout().frame);
                if (const auto report = self.next_frame(frame.mutable_data()))
                    return py::make_tuple(
                        frame[py::slice(
                            0,
                            long(self.antennas * self.layout(report->length_class).frame),
                            1)],
                        *report);
                return py::none();
            },
            "The next frame and its BurstReport, or None.")
        .def("finish", &synchronizer::finish)
        .def("reset", &synchronizer::reset)
        .def("counts", &synchronizer::counts);

    py::class_<frame_receiver, std::shared_ptr<frame_receiver>>(module, "FrameReceiver")
        .def(py::init([](stage::sptr demodulator, estimator::sptr kernel,
                         std::shared_ptr<symbol_detector> detector,
                         const packet_layout& layout, size_t length_class,
                         std::optional<uint16_t> ignored, const tuning& tuned) {
                 frame_decoder decoder(layout, length_class, tuned);
                 decoder.ignored = ignored;
                 return std::make_shared<frame_receiver>(
                     std::move(demodulator), std::move(kernel), std::move(detector),
                     std::move(decoder), tuned);
             }),
             "demodulator"_a, "estimator"_a, "detector"_a, "layout"_a, "length_class"_a,
             "ignored"_a, "tuning"_a);

    py::class_<frame_workers, std::shared_ptr<frame_workers>>(module, "FrameWorkers")
        .def(py::init(&make_workers), "threads"_a, "iterations"_a, "budget"_a,
             "combines"_a);

    py::class_<packet_receiver, std::shared_ptr<packet_receiver>>(module,
                                                                  "PacketReceiver")
        .def(
            py::init<std::shared_ptr<frame_workers>, std::vector<burst_layout>, tuning>(),
            "workers"_a, "layouts"_a, "tuning"_a)
        .def("offer", &offer, "sync"_a, "Submits the sync's next frame, if it has one.")
        .def("take", &take_frame,
             "The oldest frame's status, bytes, metadata, channel, symbols and "
             "interference.")
        .def(
            "receive",
            [](packet_receiver& self, const array<sample>& frame,
               const burst_report& burst) {
                const sample* in = checked(
                    frame, self.workers->for_length(burst.length_class).frame_samples(),
                    "the frame");
                return without_gil([&] { return self.receive(in, burst).status; });
            },
            "frame"_a, "burst"_a)
        .def("waiting", [](const packet_receiver& r) { return r.workers->waiting(); })
        .def("is_full", [](const packet_receiver& r) { return r.workers->is_full(); })
        .def("reset", &packet_receiver::reset, py::call_guard<py::gil_scoped_release>())
        .def("counts", &packet_receiver::counts)
        .def("stations",
             [](packet_receiver& r) { return r.assembler.stations().each(); });
}

} // namespace

void bind_packets(py::module_& module)
{
    bind_framing(module);
    bind_reception(module);
}

} // namespace gr::gabor
