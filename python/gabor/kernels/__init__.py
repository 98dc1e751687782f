# SPDX-License-Identifier: GPL-3.0-or-later
"""Builds the C++ kernels for a frame format. Each call gives a kernel of its own."""

import numpy as np

from .._extension import native
from ..base import values
from ..design import pilots, preamble, smooth_modes
from ..design.precoders import PRECODERS
from ..frame_format import FrameFormat, check_format, data_shape

#: The RMS amplitude of a burst. I and Q then have 17 dB of room below full scale.
BURST_RMS = 0.2
DEFAULT_ITERATIONS = 5
#: Further passes per frame, on average, that keep the receiver ahead of the radio.
DEFAULT_BUDGET = 1.5


def precoder(fmt: FrameFormat, inverse: bool = False) -> native.Stage:
    rows, columns = data_shape(check_format(fmt))
    piece = PRECODERS[fmt.precoder]((rows // fmt.subframes, columns), inverse, fmt.seed)
    return native.repeat(piece, fmt.subframes)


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


def to_burst(fmt: FrameFormat, rms: float) -> native.Stage:
    """Data symbols to a whole burst."""
    return native.chain([precoder(fmt), multiplexer(fmt), modulator(fmt), burst_former(fmt, rms)])


def grid_layout(fmt: FrameFormat) -> native.GridLayout:
    return native.GridLayout(
        subcarriers=check_format(fmt).subcarriers,
        steps=fmt.steps,
        spacing_hz=fmt.spacing_hz,
        step_s=fmt.step_s,
        pilot_cells=np.flatnonzero(fmt.is_pilot),
        pilots=fmt.pilot_values.tolist(),
        data_cells=pilots.data_cells(fmt.is_pilot),
        spread=1 if fmt.precoder == "none" else fmt.data_symbols // fmt.subframes,
    )


def smooth_basis(fmt: FrameFormat) -> native.SmoothBasis:
    across = smooth_modes.modes(fmt.subcarriers, fmt.subcarriers)
    along = smooth_modes.modes(fmt.steps, smooth_modes.time_modes(fmt.steps))
    return native.SmoothBasis(fmt.subcarriers, fmt.steps, across.ravel(), along.ravel())


def symbol_detector(fmt: FrameFormat, refit: bool = True) -> native.SymbolDetector:
    layout = grid_layout(fmt)
    refitter = native.ChannelRefit(layout, smooth_basis(fmt)) if refit else None
    canceller = native.LeakageCanceller(lattice(fmt), *fmt.pulses)
    return native.SymbolDetector(
        layout, precoder(fmt), precoder(fmt, inverse=True), canceller, refitter
    )


def frame_power(fmt: FrameFormat) -> float:
    """The mean power of the samples that cells of unit energy make."""
    return fmt.subcarriers / fmt.step


def burst_layout(fmt: FrameFormat) -> native.BurstLayout:
    return native.BurstLayout(
        lead_in=check_format(fmt).lead_in,
        preamble=preamble.preamble(fmt.subcarriers, fmt.fft_size),
        frame=fmt.frame_samples,
        tail=fmt.tail,
        frame_power=frame_power(fmt),
        sample_rate=fmt.sample_rate,
    )


def synchronizer(fmt: FrameFormat) -> native.Synchronizer:
    return native.Synchronizer(burst_layout(fmt), lattice(fmt), fmt.pulses[1])


def packet_receiver(
    fmt: FrameFormat, estimator: native.Estimator, iterations: int, iteration_budget: float
) -> native.PacketReceiver:
    return native.PacketReceiver(
        native.FrameReceiver(demodulator(fmt), estimator, symbol_detector(fmt)),
        check_iterations(iterations),
        values.number("iteration_budget", iteration_budget, 0),
    )


def burst_former(fmt: FrameFormat, rms: float) -> native.Stage:
    return native.burst_former(burst_layout(fmt), check_rms(rms))


def check_rms(rms: float) -> float:
    return values.number("rms", rms, 1e-6, 0.5)


def check_iterations(iterations: int) -> int:
    return values.integer("iterations", iterations, 0, 100)
