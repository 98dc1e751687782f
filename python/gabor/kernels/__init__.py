# SPDX-License-Identifier: GPL-3.0-or-later
"""Builds the C++ kernels for a frame format. Each call gives a kernel of its own."""

import secrets
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from .._extension import native
from ..base import values
from ..base.soft_symbols import SoftSymbols
from ..base.types import Array
from ..design import pilots, preamble, smooth_modes
from ..design.precoders import PRECODERS
from ..frame_format import FrameFormat, check_format, data_shape
from .tuning import Changes, for_kernels

#: The RMS amplitude of a burst. I and Q then have 17 dB of room below full scale.
BURST_RMS = 0.2
MOST_COPIES = 16
DEFAULT_ITERATIONS = 5
#: Further passes per frame, on average, that keep the receiver ahead of the radio.
DEFAULT_BUDGET = 1.5
MOST_THREADS = 32

_STATIONS = 1 << 16
_Kernel = TypeVar("_Kernel")


def each_length(build: Callable[..., _Kernel], fmt: FrameFormat, *more: Any) -> list[_Kernel]:
    """A kernel for each of the format's lengths."""
    return [build(one, *more) for one in check_format(fmt).lengths]


def spreading(fmt: FrameFormat, inverse: bool = False) -> native.Stage:
    """The unitary transform of one sub-frame."""
    rows, columns = data_shape(check_format(fmt))
    return PRECODERS[fmt.precoder]((rows // fmt.subframes, columns), inverse, fmt.seed)


def embedded_energy(fmt: FrameFormat) -> float:
    """Of an embedded pilot, over a data symbol's."""
    return fmt.pilots if fmt.pilot_power_db is None else 10 ** (fmt.pilot_power_db / 10)


def frame_energy(fmt: FrameFormat) -> float:
    """Of a grid whose data symbols have unit energy."""
    return fmt.data_symbols + embedded_energy(fmt)


def precoder(fmt: FrameFormat, inverse: bool = False) -> native.Stage:
    spread = native.repeat(spreading(fmt, inverse), fmt.subframes)
    if not fmt.guard:
        return spread
    free = np.flatnonzero(~pilots.guard_region(fmt.grid_shape, *fmt.guard))
    if inverse:
        return native.chain([spread, native.gather(spread.output_size, free)])
    plane = np.zeros(spread.input_size, complex)
    plane[0] = embedded_energy(fmt) ** 0.5
    return native.chain([native.scatter(free, plane), spread])


def multiplexer(fmt: FrameFormat) -> native.Stage:
    background = np.zeros(check_format(fmt).grid_shape, complex)
    background[fmt.is_pilot] = fmt.pilot_values
    return native.scatter(pilots.data_cells(fmt.is_pilot), background.ravel())


def demultiplexer(fmt: FrameFormat) -> native.Stage:
    return native.gather(check_format(fmt).is_pilot.size, pilots.data_cells(fmt.is_pilot))


def lattice(fmt: FrameFormat) -> native.Lattice:
    check_format(fmt)
    return native.Lattice(
        fmt.subcarriers, fmt.fft_size, fmt.step, fmt.steps, fmt.cyclic, fmt.block_prefix
    )


def modulator(fmt: FrameFormat) -> native.Stage:
    return native.modulator(lattice(fmt), fmt.pulses[0])


def demodulator(fmt: FrameFormat) -> native.Stage:
    return native.demodulator(lattice(fmt), fmt.pulses[1])


def to_grid(fmt: FrameFormat) -> native.Stage:
    """Data symbols to a grid with its pilots."""
    return native.chain([precoder(fmt), multiplexer(fmt)])


def first_prior(fmt: FrameFormat) -> SoftSymbols:
    """What is known of the cells before any symbol is: the pilots."""
    mean = to_grid(fmt)(np.zeros(fmt.data_symbols)).reshape(fmt.grid_shape)
    variance = np.where(fmt.is_pilot, 0, fmt.data_symbols / np.count_nonzero(~fmt.is_pilot))
    return SoftSymbols(mean, variance.astype(np.float32))


def to_bursts(fmt: FrameFormat, rms: float) -> list[native.Stage]:
    """Data symbols to a whole burst, for each length."""
    return [
        native.chain([precoder(one), multiplexer(one), modulator(one), former])
        for former, one in zip(burst_formers(fmt, rms), fmt.lengths, strict=True)
    ]


def grid_layout(
    fmt: FrameFormat, own_cells: Array | None = None, spread: int = 0
) -> native.GridLayout:
    """`own_cells` and their `spread` take the place of the data cells, as for one sub-frame."""
    cells = pilots.data_cells(check_format(fmt).is_pilot)
    return native.GridLayout(
        subcarriers=fmt.subcarriers,
        steps=fmt.steps,
        spacing_hz=fmt.spacing_hz,
        step_s=fmt.step_s,
        pilot_cells=np.flatnonzero(fmt.is_pilot),
        pilots=fmt.pilot_values.tolist(),
        data_cells=cells if own_cells is None else own_cells,
        spread=spread or (1 if fmt.precoder == "none" else cells.size // fmt.subframes),
        embedded=precoder(fmt)(np.zeros(fmt.data_symbols)).tolist() if fmt.guard else [],
        data_share=fmt.data_symbols / cells.size,
    )


def smooth_basis(fmt: FrameFormat, first_step: int = 0) -> native.SmoothBasis:
    steps = fmt.steps - first_step
    across = smooth_modes.modes(fmt.subcarriers, fmt.subcarriers)
    along = smooth_modes.modes(steps, smooth_modes.time_modes(steps))
    return native.SmoothBasis(fmt.subcarriers, steps, across.ravel(), along.ravel())


def smooth_refit(
    fmt: FrameFormat, tuning: Changes = None, first_step: int = 0
) -> native.ChannelRefit:
    return native.SmoothRefit(grid_layout(fmt), smooth_basis(fmt, first_step), for_kernels(tuning))


def symbol_detector(
    fmt: FrameFormat, refit: native.ChannelRefit | None, antennas: int = 1, tuning: Changes = None
) -> native.SymbolDetector:
    """Without `refit` it takes the channel as exact."""
    transforms = precoder(fmt), precoder(fmt, inverse=True)
    return detector_of(fmt, grid_layout(fmt), *transforms, refit, antennas, tuning)


def detector_of(
    fmt: FrameFormat,
    layout: native.GridLayout,
    forward: native.Stage,
    inverse: native.Stage,
    refit: native.ChannelRefit | None,
    antennas: int,
    tuning: Changes,
) -> native.SymbolDetector:
    tuned = for_kernels(tuning)
    canceller = native.LeakageCanceller(lattice(fmt), *fmt.pulses, tuned)
    return native.SymbolDetector(
        layout, forward, inverse, canceller, refit, tuning=tuned, antennas=check_antennas(antennas)
    )


def frame_power(fmt: FrameFormat) -> float:
    """The mean power of the samples that symbols of unit energy make."""
    return fmt.subcarriers / fmt.step * (frame_energy(fmt) / fmt.is_pilot.size)


def sync_words(fmt: FrameFormat, length_class: int) -> tuple[Array, Array]:
    """The preamble and the postamble."""
    band = fmt.subcarriers, fmt.fft_size
    if fmt.air_format == 1:
        return preamble.sync_word(*band), np.zeros(0, complex)
    return preamble.sync_word(*band, 2 + length_class), preamble.sync_word(*band, -2 - length_class)


def burst_layouts(fmt: FrameFormat) -> list[native.BurstLayout]:
    return [
        native.BurstLayout(
            fmt.lead_in,
            *sync_words(fmt, length_class),
            frame=one.frame_samples,
            tail=fmt.tail,
            frame_power=frame_power(fmt),
            sample_rate=fmt.sample_rate,
        )
        for length_class, one in enumerate(check_format(fmt).lengths)
    ]


def burst_formers(fmt: FrameFormat, rms: float) -> list[native.Stage]:
    return [native.burst_former(layout, check_rms(rms)) for layout in burst_layouts(fmt)]


def synchronizer(
    fmt: FrameFormat, antennas: int = 1, tuning: Changes = None
) -> native.Synchronizer:
    return native.Synchronizer(
        burst_layouts(fmt),
        each_length(lattice, fmt),
        fmt.pulses[1],
        for_kernels(tuning),
        check_antennas(antennas),
    )


def check_station(fmt: FrameFormat, name: str, station: int | None) -> int | None:
    if station is None:
        return None
    if fmt.air_format == 1:
        raise ValueError(
            f"{name} needs air format 2, as in the preset v2x; format 1 has no stations"
        )
    return values.integer(name, station, 0, _STATIONS - 1)


def own_station(fmt: FrameFormat, station: int | None) -> int | None:
    """The one given, or a random one if the air format has stations."""
    if station is None and check_format(fmt).air_format > 1:
        return secrets.randbelow(_STATIONS)
    return check_station(fmt, "station", station)


def check_antennas(antennas: int) -> int:
    return values.integer("antennas", antennas, 1, native.MOST_ANTENNAS)


def with_antennas(antennas: int, *shape: int) -> tuple[int, ...]:
    """Arrays of one antenna have no axis for it."""
    return shape if antennas == 1 else (antennas, *shape)


def check_rms(rms: float) -> float:
    return values.number("rms", rms, 1e-6, 0.5)


def check_repeat(repeat: int) -> int:
    return values.integer("repeat", repeat, 1, MOST_COPIES)


def check_sequence(sequence: int | None) -> int | None:
    return None if sequence is None else values.integer("sequence", sequence, 0, 65535)


def check_iterations(iterations: int) -> int:
    return values.integer("iterations", iterations, 0, 100)
