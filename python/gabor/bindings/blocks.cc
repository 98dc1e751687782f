// SPDX-License-Identifier: GPL-3.0-or-later
// The Python classes in gnuradio.gabor.blocks derive from these, and document them.
#include "arrays.h"

#include "blocks/burst_blocks.h"
#include "blocks/decoder_block.h"
#include "blocks/emulator_block.h"
#include "blocks/encoder_block.h"
#include "blocks/equalizer_blocks.h"
#include "blocks/estimator_block.h"
#include "blocks/frame_sync_block.h"
#include "blocks/meter_block.h"
#include "blocks/rate_adapter.h"
#include "blocks/receiver_block.h"
#include "blocks/turbo_block.h"

namespace gr::gabor
{
namespace
{

template <class Block, class... Arguments, class... Names>
auto bind_block(py::module_& module, const char* name, Names... names)
{
    return py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>(module,
                                                                                 name)
        .def(py::init([](Arguments... arguments) {
                 return gnuradio::make_block_sptr<Block>(std::move(arguments)...);
             }),
             names...);
}

constexpr const char* counters = "The block's counters, as a dict.";

constexpr const char* each_station =
    "For each station heard: its packets, lost_packets and restarts.";

using stages = std::vector<stage::sptr>;

template <class Block>
auto stations(const Block& block)
{
    return block.stations().each();
}

template <class Binding>
void bind_sender(Binding binding)
{
    binding
        .def("_send", &encoder_block::send, "pdu"_a, "timeout_s"_a,
             py::call_guard<py::gil_scoped_release>())
        .def("_set_repeat", &encoder_block::set_repeat, "copies"_a)
        .def("_set_mcs", &encoder_block::set_mcs, "mcs"_a)
        .def("_set_queue_length", &encoder_block::set_queue_length, "length"_a)
        .def("_set_station", &encoder_block::set_station, "station"_a)
        .def("_set_after", &encoder_block::set_after, "after"_a)
        .def("finish", &encoder_block::finish, "End the stream once the queue is empty.")
        .def("statistics", &encoder_block::counts, counters);
}

void bind_link_blocks(py::module_& module)
{
    bind_block<stage_block, std::string, stages, size_t, size_t, size_t>(
        module, "StageBlock", "name"_a, "kernels"_a, "input_vlen"_a, "output_vlen"_a,
        "unread"_a = 0);

    bind_block<estimator_block, estimator_block::kernels, size_t, float, size_t>(
        module, "EstimatorBlock", "kernels"_a, "subcarriers"_a, "noise_variance"_a,
        "antennas"_a)
        .def("_set_kernels", &estimator_block::set_kernels, "kernels"_a)
        .def("_set_noise_variance", &estimator_block::set_noise_variance, "variance"_a);

    bind_block<equalizer_block, std::vector<grid_layout>, bool, float, tuning, size_t>(
        module, "EqualizerBlock", "layouts"_a, "zero_forcing"_a, "noise_variance"_a,
        "tuning"_a, "antennas"_a)
        .def("_set_zero_forcing", &equalizer_block::set_zero_forcing, "zero_forcing"_a)
        .def("_set_noise_variance", &equalizer_block::set_noise_variance, "variance"_a);

    bind_block<iterative_block, detectors, int, int, float>(
        module, "IterativeBlock", "kernels"_a, "bits_per_symbol"_a, "iterations"_a,
        "noise_variance"_a)
        .def("_set_kernels", &iterative_block::set_kernels, "kernels"_a)
        .def("_set_bits_per_symbol", &iterative_block::set_bits_per_symbol, "bits"_a)
        .def("_set_iterations", &iterative_block::set_iterations, "iterations"_a)
        .def("_set_noise_variance", &iterative_block::set_noise_variance, "variance"_a);

    bind_block<emulator_block, std::vector<std::shared_ptr<channel_emulator>>>(
        module, "EmulatorBlock", "antennas"_a);

    bind_block<meter_block, size_t, int, size_t>(module, "MeterBlock", "frame_symbols"_a,
                                                 "bits_per_symbol"_a, "window"_a)
        .def("_set_bits_per_symbol", &meter_block::set_bits_per_symbol, "bits"_a)
        .def("_set_window", &meter_block::set_window, "frames"_a)
        .def("reset", &meter_block::reset, "Forget every frame so far.")
        .def(
            "statistics",
            [](const meter_block& self) {
                const meter_block::tally total = self.total();
                return py::dict("frames"_a = total.frames, "bits"_a = total.bits,
                                "bit_errors"_a = total.bit_errors, "ber"_a = total.ber(),
                                "evm_db"_a = total.evm_db());
            },
            "frames, bits, bit_errors, ber and evm_db since the start or the last "
            "reset.");
}

void bind_packet_blocks(py::module_& module)
{
    bind_sender(
        bind_block<encoder_block, std::shared_ptr<packet_encoder>, int, size_t, stages>(
            module, "EncoderBlock", "encoder"_a, "mcs"_a, "queue_length"_a, "after"_a));

    module.attr("TIMED_GAP") = burst_tagger::timed_gap;
    py::class_<burst_tagger>(module, "BurstTagger")
        .def(py::init<std::vector<burst_layout>, std::string, bool>(), "layouts"_a,
             "length_tag"_a, "continuous"_a);
    bind_block<burst_block, stages, burst_tagger>(module, "BurstBlock", "formers"_a,
                                                  "tagger"_a)
        .def("_set_formers", &burst_block::set_kernels, "formers"_a);
    bind_sender(
        bind_block<transmitter_block, std::shared_ptr<packet_encoder>, int, size_t,
                   stages, burst_tagger>(module, "TransmitterBlock", "encoder"_a, "mcs"_a,
                                         "queue_length"_a, "after"_a, "tagger"_a));

    bind_block<rate_adapter, double, std::string, std::optional<size_t>>(
        module, "RateAdapter", "ratio"_a, "length_tag"_a, "flush_samples"_a);
    bind_block<frame_sync_block, std::shared_ptr<synchronizer>>(module, "FrameSyncBlock",
                                                                "kernel"_a)
        .def("statistics", &frame_sync_block::counts, counters);

    bind_block<decoder_block, packet_layout, std::vector<burst_layout>, tuning>(
        module, "DecoderBlock", "layout"_a, "bursts"_a, "tuning"_a)
        .def("_set_ignored", &decoder_block::set_ignored, "station"_a)
        .def("stations", &stations<decoder_block>, each_station)
        .def("statistics", &decoder_block::counts, counters);

    bind_block<turbo_block, detectors, packet_layout, std::vector<burst_layout>, tuning>(
        module, "TurboBlock", "kernels"_a, "layout"_a, "bursts"_a, "tuning"_a)
        .def("_set_kernels", &turbo_block::set_kernels, "kernels"_a)
        .def("_set_budget", &turbo_block::set_budget, "iterations"_a, "per_frame"_a)
        .def("_set_ignored", &turbo_block::set_ignored, "station"_a)
        .def("_set_noise_variance", &turbo_block::set_noise_variance, "variance"_a)
        .def("stations", &stations<turbo_block>, each_station)
        .def("statistics", &turbo_block::counts, counters);
    bind_block<receiver_block, std::shared_ptr<synchronizer>,
               std::shared_ptr<packet_receiver>, size_t, bool>(
        module, "ReceiverBlock", "sync"_a, "kernel"_a, "monitor_interval"_a, "live"_a)
        .def("_set_workers", &receiver_block::set_workers, "workers"_a)
        .def("_set_monitor_interval", &receiver_block::set_monitor_interval, "frames"_a)
        .def("_set_live", &receiver_block::set_live, "live"_a)
        .def("stations", &stations<receiver_block>, each_station)
        .def("statistics", &receiver_block::counts, counters);
}

} // namespace

void bind_blocks(py::module_& module)
{
    bind_link_blocks(module);
    bind_packet_blocks(module);
}

} // namespace gr::gabor
