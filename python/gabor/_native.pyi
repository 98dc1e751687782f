# Written by `scripts/lint --fix` from the built extension.
import typing

import gnuradio.gr.gr_python
import numpy
import numpy.typing
import pmt.pmt_python

class Tuning:
    def __init__(self, values: dict[str, float]) -> None: ...

class Stage:
    """
    A kernel from one frame to another.
    """
    def __call__(self, frames: numpy.typing.ArrayLike) -> numpy.typing.NDArray[numpy.complex64]:
        """
        Whole frames in, a flat array out.
        """
    @property
    def input_size(self) -> int: ...
    @property
    def output_size(self) -> int: ...

class Lattice:
    def __init__(
        self, subcarriers: int, fft_size: int, step: int, steps: int, cyclic: bool, prefix: int
    ) -> None: ...

class BurstLayout:
    def __init__(
        self,
        lead_in: int,
        preamble: numpy.typing.ArrayLike,
        postamble: numpy.typing.ArrayLike,
        frame: int,
        tail: int,
        frame_power: float,
        sample_rate: float,
    ) -> None: ...

class SoftSymbols:
    def __init__(
        self, values: numpy.typing.ArrayLike, variances: numpy.typing.ArrayLike
    ) -> None: ...
    @property
    def values(self) -> numpy.typing.NDArray[numpy.complex64]: ...
    @property
    def variances(self) -> numpy.typing.NDArray[numpy.float32]: ...

class Constellation:
    def __init__(self, bits_per_symbol: int) -> None: ...
    def decide(self, symbols: numpy.typing.ArrayLike) -> numpy.typing.NDArray[numpy.uint8]: ...
    def demap(
        self, symbols: SoftSymbols, priors: numpy.typing.ArrayLike | None
    ) -> numpy.typing.NDArray[numpy.int16]: ...
    def map(self, bits: numpy.typing.ArrayLike) -> numpy.typing.NDArray[numpy.complex64]: ...
    def posterior(self, symbols: SoftSymbols, priors: numpy.typing.ArrayLike) -> SoftSymbols: ...

class Scheme:
    def with_ldpc(self) -> Scheme: ...
    @property
    def bits_per_symbol(self) -> int: ...
    @property
    def code(self) -> str: ...
    @property
    def modulation(self) -> str: ...
    @property
    def name(self) -> str: ...

class BitCodec:
    @staticmethod
    def with_ldpc_table(symbols: int, bits_per_symbol: int, table: str) -> BitCodec: ...
    def __init__(self, symbols: int, mcs: Scheme) -> None: ...
    def decode(self, symbols: SoftSymbols, hard: bool = False) -> numpy.typing.NDArray[numpy.uint8]:
        """
        Decodes a full-length message.
        """
    def encode(self, bits: numpy.typing.ArrayLike) -> numpy.typing.NDArray[numpy.complex64]: ...
    @property
    def capacity(self) -> int: ...

class GridLayout:
    def __init__(
        self,
        subcarriers: int,
        steps: int,
        spacing_hz: float,
        step_s: float,
        pilot_cells: numpy.typing.ArrayLike,
        pilots: numpy.typing.ArrayLike,
        data_cells: numpy.typing.ArrayLike,
        spread: int,
        embedded: numpy.typing.ArrayLike,
        data_share: float,
    ) -> None: ...

class BurstReport:
    def describe(self) -> dict: ...
    @property
    def length_class(self) -> int: ...

class ChannelReport:
    @property
    def covariance(self) -> numpy.typing.NDArray[numpy.complex64]: ...
    @property
    def delay_spread_s(self) -> float: ...
    @property
    def doppler_spread_hz(self) -> float: ...
    @property
    def error_variance(self) -> float: ...
    @property
    def interference(self) -> numpy.typing.NDArray[numpy.float32]: ...
    @property
    def noise_variance(self) -> float: ...

class Estimator:
    def __call__(
        self,
        grid: numpy.typing.ArrayLike,
        noise_variance: float = ...,
        burst: BurstReport | None = None,
    ) -> tuple:
        """
        Returns the flat channel and a ChannelReport.
        """

class LinearMap:
    def __init__(
        self, real: numpy.typing.ArrayLike, imag: numpy.typing.ArrayLike | None = None
    ) -> None: ...

class Shrinkage:
    """
    Members:

      interpolate

      constrained

      fixed_omega

      mmse
    """

    __members__: typing.ClassVar[dict[str, Shrinkage]]
    constrained: typing.ClassVar[Shrinkage]
    fixed_omega: typing.ClassVar[Shrinkage]
    interpolate: typing.ClassVar[Shrinkage]
    mmse: typing.ClassVar[Shrinkage]
    def __eq__(self, other: typing.Any) -> bool: ...
    def __getstate__(self) -> int: ...
    def __hash__(self) -> int: ...
    def __index__(self) -> int: ...
    def __init__(self, value: int) -> None: ...
    def __int__(self) -> int: ...
    def __ne__(self, other: typing.Any) -> bool: ...
    def __repr__(self) -> str: ...
    def __setstate__(self, state: int) -> None: ...
    def __str__(self) -> str: ...
    @property
    def name(self) -> str: ...
    @property
    def value(self) -> int: ...

class ModalEstimator(Estimator):
    def __init__(
        self,
        layout: GridLayout,
        analysis: LinearMap,
        eigenvalues: numpy.typing.ArrayLike,
        fill: LinearMap,
        rule: Shrinkage,
        omega: float,
    ) -> None: ...

class SmoothBasis:
    def __init__(
        self,
        subcarriers: int,
        steps: int,
        frequency_modes: numpy.typing.ArrayLike,
        time_modes: numpy.typing.ArrayLike,
    ) -> None: ...

class PilotLag:
    def __init__(
        self,
        subcarriers: int,
        steps: int,
        first: numpy.typing.ArrayLike,
        second: numpy.typing.ArrayLike,
    ) -> None: ...

class SpreadShapes:
    def __init__(
        self,
        dopplers: numpy.typing.ArrayLike,
        delays: numpy.typing.ArrayLike,
        time_variances: numpy.typing.ArrayLike,
        delay_profiles: numpy.typing.ArrayLike,
        windows: numpy.typing.ArrayLike,
    ) -> None: ...

class AutoEstimator(Estimator):
    def __init__(
        self,
        layout: GridLayout,
        basis: SmoothBasis,
        lags: typing.Sequence[PilotLag],
        shapes: SpreadShapes | None,
        tuning: Tuning,
    ) -> None: ...

class EmbeddedEstimator(Estimator):
    def __init__(
        self,
        to_plane: Stage,
        to_grid: Stage,
        window: numpy.typing.ArrayLike,
        pilot_energy: float,
        threshold: float,
    ) -> None: ...

class PythonEstimator(Estimator):
    def __init__(self, cells: int, function: typing.Any) -> None: ...

class ArrayEstimator(Estimator):
    def __init__(
        self, layout: GridLayout, antennas: typing.Sequence[Estimator], tuning: Tuning
    ) -> None: ...

class ChannelRefit:
    pass

class SmoothRefit(ChannelRefit):
    def __init__(self, layout: GridLayout, basis: SmoothBasis, tuning: Tuning) -> None: ...

class PythonRefit(ChannelRefit):
    def __init__(self, function: typing.Any) -> None: ...

class Disturbance:
    def __init__(
        self,
        variance: float,
        interference: numpy.typing.ArrayLike | None = None,
        covariance: numpy.typing.ArrayLike | None = None,
    ) -> None: ...
    @property
    def covariance(self) -> numpy.typing.NDArray[numpy.complex64] | None: ...
    @property
    def interference(self) -> numpy.typing.NDArray[numpy.float32] | None: ...
    @property
    def variance(self) -> float: ...

class LeakageCanceller:
    def __init__(
        self,
        lattice: Lattice,
        transmit_pulse: numpy.typing.ArrayLike,
        receive_pulse: numpy.typing.ArrayLike,
        tuning: Tuning,
    ) -> None: ...

class SymbolDetector:
    def __init__(
        self,
        layout: GridLayout,
        precoder: Stage,
        inverse_precoder: Stage,
        canceller: LeakageCanceller,
        refit: ChannelRefit | None = None,
        *,
        tuning: Tuning,
        antennas: int,
    ) -> None: ...
    def combine(
        self, grid: numpy.typing.ArrayLike, channel: numpy.typing.ArrayLike, noise: Disturbance
    ) -> tuple:
        """
        Returns one grid, its channel and its noise variance.
        """
    def detect(
        self,
        grid: numpy.typing.ArrayLike,
        channel: numpy.typing.ArrayLike,
        noise: Disturbance,
        points: Constellation,
        iterations: int,
    ) -> tuple:
        """
        Iterates with the slicer. Returns SoftSymbols and the refitted channel.
        """
    def detect_coded(
        self,
        grid: numpy.typing.ArrayLike,
        channel: numpy.typing.ArrayLike,
        noise: Disturbance,
        codec: BitCodec,
        iterations: int,
    ) -> numpy.typing.NDArray[numpy.uint8]:
        """
        Iterates with the decoder. Returns the full-length message.
        """
    def equalize(
        self,
        grid: numpy.typing.ArrayLike,
        channel: numpy.typing.ArrayLike,
        noise: Disturbance,
        mean: numpy.typing.ArrayLike,
        variance: numpy.typing.ArrayLike,
    ) -> SoftSymbols: ...
    def feed_back(self, equalized: SoftSymbols, posterior: SoftSymbols) -> tuple:
        """
        Returns the mean and the variance of each cell.
        """
    def refit(
        self,
        grid: numpy.typing.ArrayLike,
        channel: numpy.typing.ArrayLike,
        noise: Disturbance,
        mean: numpy.typing.ArrayLike,
        variance: numpy.typing.ArrayLike,
    ) -> tuple:
        """
        Returns the grid without self-interference, the channel and a Disturbance.
        """

class Period:
    def __init__(
        self, samples: int, first_peak: float, opening: numpy.typing.ArrayLike
    ) -> None: ...

class EmulatorSettings:
    def __init__(
        self, sample_rate: float, periods: typing.Sequence[Period], clock_offset: float, seed: int
    ) -> None: ...

class DropPlan:
    def __init__(self, next_drops: typing.Any, per_period: bool, normalize: bool) -> None: ...

class Interferer:
    def __init__(
        self,
        waveform: numpy.typing.ArrayLike,
        frequency: float,
        period: int,
        duration: int,
        sweep: float,
        hop: float,
        seed: int,
    ) -> None: ...

class RadioFlaws:
    def __init__(self, saturation: float, phase_noise: float, image: float) -> None: ...

class Impairments:
    def __init__(self, flaws: RadioFlaws, seed: int) -> None: ...
    def amplify(self, samples: numpy.typing.ArrayLike) -> numpy.typing.NDArray[numpy.complex64]: ...
    def disturb(
        self, index: int, samples: numpy.typing.ArrayLike
    ) -> numpy.typing.NDArray[numpy.complex64]: ...
    def reseed(self, seed: int) -> None: ...
    def set_flaws(self, flaws: RadioFlaws) -> None: ...
    def set_interferers(self, interferers: typing.Sequence[Interferer]) -> None: ...

class Resampler:
    def __call__(
        self, samples: numpy.typing.ArrayLike, final: bool
    ) -> numpy.typing.NDArray[numpy.complex64]: ...
    def __init__(self, ratio: float) -> None: ...
    def reset(self, lag: float) -> None: ...

class TrueChannel:
    def __init__(
        self,
        lattice: Lattice,
        transmit_pulse: numpy.typing.ArrayLike,
        receive_pulse: numpy.typing.ArrayLike,
    ) -> None: ...

class Emulator:
    impaired: Impairments
    keep_truth: bool
    def __call__(self, samples: numpy.typing.ArrayLike) -> numpy.typing.NDArray[numpy.complex64]:
        """
        Takes more input, and returns the output that is now known.
        """
    def __init__(
        self, settings: EmulatorSettings, diagonals: typing.Sequence[TrueChannel], drops: DropPlan
    ) -> None: ...
    def finish(self) -> numpy.typing.NDArray[numpy.complex64]:
        """
        Returns the rest of the output, and starts a new stream.
        """
    def keep_drop(self, gap_samples: float) -> None: ...
    def set_carrier_offset_hz(self, hz: float) -> None: ...
    def set_dc(self, dc: complex) -> None: ...
    def set_drops(self, drops: DropPlan) -> None: ...
    def set_max_doppler_hz(self, hz: float) -> None: ...
    def set_noise_variance(self, variance: float) -> None: ...
    def take_truths(self) -> list:
        """
        The flat channel and the delay spread of each period begun since the last call.
        """

class FrameHeader:
    def __init__(
        self, version: int, mcs: int, length: int, sequence: int, fragment: int, station: int = 0
    ) -> None: ...
    @property
    def fragment(self) -> int: ...
    @property
    def length(self) -> int: ...
    @property
    def mcs(self) -> int: ...
    @property
    def sequence(self) -> int: ...
    @property
    def station(self) -> int: ...
    @property
    def version(self) -> int: ...

class PacketLayout:
    def __init__(
        self,
        air_format: int,
        data_symbols: numpy.typing.ArrayLike,
        header_symbols: int | None = None,
    ) -> None: ...
    def capacity(self, mcs: int, length_class: int = 0) -> int: ...
    def length_classes(self, packet_size: int, mcs: int) -> list[int]:
        """
        Of each of a packet's frames.
        """

class FrameCodec:
    @typing.overload
    def __init__(self, layout: PacketLayout, length_class: int = 0) -> None: ...
    @typing.overload
    def __init__(self, data_symbols: int) -> None:
        """
        Of air format 1.
        """
    def decode(self, llrs: numpy.typing.ArrayLike, header: FrameHeader) -> tuple:
        """
        Whether the CRC holds, the bytes, and the extrinsic LLRs.
        """
    def encode(
        self, header: FrameHeader, fragment: numpy.typing.ArrayLike
    ) -> numpy.typing.NDArray[numpy.complex64]: ...
    def read_header(self, symbols: SoftSymbols, list_size: int) -> tuple | None:
        """
        The header and its symbols, or None.
        """
    def reset(self, header: FrameHeader) -> None: ...
    @property
    def header_places(self) -> numpy.typing.NDArray[numpy.int32]: ...
    @property
    def symbols(self) -> int: ...

class PacketEncoder:
    def __init__(self, layout: PacketLayout, station: int) -> None: ...
    def encode(
        self, packet: numpy.typing.ArrayLike, mcs: int, copies: int = 1, sequence: int | None = None
    ) -> list[tuple[int, numpy.typing.NDArray[numpy.complex64]]]:
        """
        The length class and the data symbols of each of a packet's frames.
        """

class FrameStatus:
    """
    Members:

      header_error

      invalid_header

      crc_error

      fragment

      packet

      ignored

      duplicate
    """

    __members__: typing.ClassVar[dict[str, FrameStatus]]
    crc_error: typing.ClassVar[FrameStatus]
    duplicate: typing.ClassVar[FrameStatus]
    fragment: typing.ClassVar[FrameStatus]
    header_error: typing.ClassVar[FrameStatus]
    ignored: typing.ClassVar[FrameStatus]
    invalid_header: typing.ClassVar[FrameStatus]
    packet: typing.ClassVar[FrameStatus]
    def __eq__(self, other: typing.Any) -> bool: ...
    def __getstate__(self) -> int: ...
    def __hash__(self) -> int: ...
    def __index__(self) -> int: ...
    def __init__(self, value: int) -> None: ...
    def __int__(self) -> int: ...
    def __ne__(self, other: typing.Any) -> bool: ...
    def __repr__(self) -> str: ...
    def __setstate__(self, state: int) -> None: ...
    def __str__(self) -> str: ...
    @property
    def name(self) -> str: ...
    @property
    def value(self) -> int: ...

class FrameDecoder:
    def __init__(self, layout: PacketLayout, length_class: int, tuning: Tuning) -> None: ...
    def decode(self, symbols: SoftSymbols) -> FrameStatus: ...

class Synchronizer:
    def __init__(
        self,
        layouts: typing.Sequence[BurstLayout],
        lattices: typing.Sequence[Lattice],
        receive_pulse: numpy.typing.ArrayLike,
        tuning: Tuning,
        antennas: int,
    ) -> None: ...
    def counts(self) -> dict[str, int]: ...
    def finish(self) -> None: ...
    def next_frame(self) -> typing.Any:
        """
        The next frame and its BurstReport, or None.
        """
    def push(self, samples: numpy.typing.ArrayLike) -> None: ...
    def reset(self) -> None: ...

class FrameReceiver:
    def __init__(
        self,
        demodulator: Stage,
        estimator: Estimator,
        detector: SymbolDetector,
        layout: PacketLayout,
        length_class: int,
        ignored: int | None,
        tuning: Tuning,
    ) -> None: ...

class FrameWorkers:
    def __init__(
        self,
        threads: typing.Sequence[typing.Sequence[FrameReceiver]],
        iterations: int,
        budget: float,
        combines: bool,
    ) -> None: ...

class PacketReceiver:
    def __init__(
        self, workers: FrameWorkers, layouts: typing.Sequence[BurstLayout], tuning: Tuning
    ) -> None: ...
    def counts(self) -> dict[str, int]: ...
    def is_full(self) -> bool: ...
    def offer(self, sync: Synchronizer) -> bool:
        """
        Submits the sync's next frame, if it has one.
        """
    def receive(self, frame: numpy.typing.ArrayLike, burst: BurstReport) -> FrameStatus: ...
    def reset(self) -> None: ...
    def stations(self) -> dict[int, dict[str, int]]: ...
    def take(self) -> tuple:
        """
        The oldest frame's status, bytes, metadata, channel, symbols and interference.
        """
    def waiting(self) -> int: ...

class StageBlock(gnuradio.gr.gr_python.block, gnuradio.gr.gr_python.basic_block):
    def __init__(
        self,
        name: str,
        kernels: typing.Sequence[Stage],
        input_vlen: int,
        output_vlen: int,
        unread: int = 0,
    ) -> None: ...

class EstimatorBlock(gnuradio.gr.gr_python.block, gnuradio.gr.gr_python.basic_block):
    def __init__(
        self,
        kernels: typing.Sequence[Estimator],
        subcarriers: int,
        noise_variance: float,
        antennas: int,
    ) -> None: ...
    def _set_kernels(self, kernels: typing.Sequence[Estimator]) -> None: ...
    def _set_noise_variance(self, variance: float) -> None: ...

class EqualizerBlock(gnuradio.gr.gr_python.block, gnuradio.gr.gr_python.basic_block):
    def __init__(
        self,
        layouts: typing.Sequence[GridLayout],
        zero_forcing: bool,
        noise_variance: float,
        tuning: Tuning,
        antennas: int,
    ) -> None: ...
    def _set_noise_variance(self, variance: float) -> None: ...
    def _set_zero_forcing(self, zero_forcing: bool) -> None: ...

class IterativeBlock(gnuradio.gr.gr_python.block, gnuradio.gr.gr_python.basic_block):
    def __init__(
        self,
        kernels: typing.Sequence[SymbolDetector],
        bits_per_symbol: int,
        iterations: int,
        noise_variance: float,
    ) -> None: ...
    def _set_bits_per_symbol(self, bits: int) -> None: ...
    def _set_iterations(self, iterations: int) -> None: ...
    def _set_kernels(self, kernels: typing.Sequence[SymbolDetector]) -> None: ...
    def _set_noise_variance(self, variance: float) -> None: ...

class EmulatorBlock(gnuradio.gr.gr_python.block, gnuradio.gr.gr_python.basic_block):
    def __init__(self, antennas: typing.Sequence[Emulator]) -> None: ...

class MeterBlock(gnuradio.gr.gr_python.block, gnuradio.gr.gr_python.basic_block):
    def __init__(self, frame_symbols: int, bits_per_symbol: int, window: int) -> None: ...
    def _set_bits_per_symbol(self, bits: int) -> None: ...
    def _set_window(self, frames: int) -> None: ...
    def reset(self) -> None:
        """
        Forget every frame so far.
        """
    def statistics(self) -> dict:
        """
        frames, bits, bit_errors, ber and evm_db since the start or the last reset.
        """

class EncoderBlock(gnuradio.gr.gr_python.block, gnuradio.gr.gr_python.basic_block):
    def __init__(
        self, encoder: PacketEncoder, mcs: int, queue_length: int, after: typing.Sequence[Stage]
    ) -> None: ...
    def _send(self, pdu: pmt.pmt_python.pmt_base, timeout_s: float) -> bool: ...
    def _set_after(self, after: typing.Sequence[Stage]) -> None: ...
    def _set_mcs(self, mcs: int) -> None: ...
    def _set_queue_length(self, length: int) -> None: ...
    def _set_repeat(self, copies: int) -> None: ...
    def _set_station(self, station: int) -> None: ...
    def finish(self) -> None:
        """
        End the stream once the queue is empty.
        """
    def statistics(self) -> dict[str, int]:
        """
        The block's counters, as a dict.
        """

class BurstTagger:
    def __init__(
        self, layouts: typing.Sequence[BurstLayout], length_tag: str, continuous: bool
    ) -> None: ...

class BurstBlock(gnuradio.gr.gr_python.block, gnuradio.gr.gr_python.basic_block):
    def __init__(self, formers: typing.Sequence[Stage], tagger: BurstTagger) -> None: ...
    def _set_formers(self, formers: typing.Sequence[Stage]) -> None: ...

class TransmitterBlock(gnuradio.gr.gr_python.block, gnuradio.gr.gr_python.basic_block):
    def __init__(
        self,
        encoder: PacketEncoder,
        mcs: int,
        queue_length: int,
        after: typing.Sequence[Stage],
        tagger: BurstTagger,
    ) -> None: ...
    def _send(self, pdu: pmt.pmt_python.pmt_base, timeout_s: float) -> bool: ...
    def _set_after(self, after: typing.Sequence[Stage]) -> None: ...
    def _set_mcs(self, mcs: int) -> None: ...
    def _set_queue_length(self, length: int) -> None: ...
    def _set_repeat(self, copies: int) -> None: ...
    def _set_station(self, station: int) -> None: ...
    def finish(self) -> None:
        """
        End the stream once the queue is empty.
        """
    def statistics(self) -> dict[str, int]:
        """
        The block's counters, as a dict.
        """

class RateAdapter(gnuradio.gr.gr_python.block, gnuradio.gr.gr_python.basic_block):
    def __init__(self, ratio: float, length_tag: str, flush_samples: int | None) -> None: ...

class FrameSyncBlock(gnuradio.gr.gr_python.block, gnuradio.gr.gr_python.basic_block):
    def __init__(self, kernel: Synchronizer) -> None: ...
    def statistics(self) -> dict[str, int]:
        """
        The block's counters, as a dict.
        """

class DecoderBlock(gnuradio.gr.gr_python.block, gnuradio.gr.gr_python.basic_block):
    def __init__(
        self, layout: PacketLayout, bursts: typing.Sequence[BurstLayout], tuning: Tuning
    ) -> None: ...
    def _set_ignored(self, station: int | None) -> None: ...
    def stations(self) -> dict[int, dict[str, int]]:
        """
        For each station heard: its packets, lost_packets and restarts.
        """
    def statistics(self) -> dict[str, int]:
        """
        The block's counters, as a dict.
        """

class TurboBlock(gnuradio.gr.gr_python.block, gnuradio.gr.gr_python.basic_block):
    def __init__(
        self,
        kernels: typing.Sequence[SymbolDetector],
        layout: PacketLayout,
        bursts: typing.Sequence[BurstLayout],
        tuning: Tuning,
    ) -> None: ...
    def _set_budget(self, iterations: int, per_frame: float) -> None: ...
    def _set_ignored(self, station: int | None) -> None: ...
    def _set_kernels(self, kernels: typing.Sequence[SymbolDetector]) -> None: ...
    def _set_noise_variance(self, variance: float) -> None: ...
    def stations(self) -> dict[int, dict[str, int]]:
        """
        For each station heard: its packets, lost_packets and restarts.
        """
    def statistics(self) -> dict[str, int]:
        """
        The block's counters, as a dict.
        """

class ReceiverBlock(gnuradio.gr.gr_python.block, gnuradio.gr.gr_python.basic_block):
    def __init__(
        self, sync: Synchronizer, kernel: PacketReceiver, monitor_interval: int, live: bool
    ) -> None: ...
    def _set_live(self, live: bool) -> None: ...
    def _set_monitor_interval(self, frames: int) -> None: ...
    def _set_workers(self, workers: FrameWorkers) -> None: ...
    def stations(self) -> dict[int, dict[str, int]]:
        """
        For each station heard: its packets, lost_packets and restarts.
        """
    def statistics(self) -> dict[str, int]:
        """
        The block's counters, as a dict.
        """

def burst_former(layout: BurstLayout, rms: float) -> Stage: ...
def chain(stages: typing.Sequence[Stage]) -> Stage: ...
def demodulator(lattice: Lattice, pulse: numpy.typing.ArrayLike) -> Stage: ...
def fourier(shape: numpy.typing.ArrayLike, inverse: bool) -> Stage: ...
def gather(
    input_size: int, sources: numpy.typing.ArrayLike, factors: numpy.typing.ArrayLike = []
) -> Stage: ...
def gaussian_noise(seed: int, count: int) -> numpy.typing.NDArray[numpy.complex64]:
    """
    Complex noise of unit variance.
    """

def header_symbols(air_format: int) -> int: ...
def inverse_radix_four(size: int) -> Stage: ...
def mcs_table() -> list[Scheme]: ...
def modulator(lattice: Lattice, pulse: numpy.typing.ArrayLike) -> Stage: ...
def noise_measuring(layout: GridLayout, inner: Estimator, meter: Estimator) -> Estimator: ...
def random_words(seed: int, count: int) -> numpy.typing.NDArray[numpy.uint64]:
    """
    The first outputs of SplitMix64.
    """

def repeat(piece: Stage, count: int) -> Stage: ...
def scatter(targets: numpy.typing.ArrayLike, background: numpy.typing.ArrayLike) -> Stage: ...
def use_plain_path(plain: bool) -> None:
    """
    Force the kernels' baseline path, or go back to the best one.
    """

def walsh_hadamard(size: int) -> Stage: ...
def wide_vectors() -> bool:
    """
    Whether the kernels use AVX2.
    """

LLR_CLIP: int = 127
LLR_SCALE: float = 4.0
LONGEST_DELAY_SAMPLES: float = 2048.0
LONGEST_PACKET: int = 65535
MOST_ANTENNAS: int = 4
PREAMBLE_SIGN_CHANGES: list = [1, 1, -1, 1, -1, -1, -1, 1]
TIMED_GAP: int = 16
