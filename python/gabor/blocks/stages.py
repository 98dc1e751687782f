# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that turn one frame into another, and need nothing but the format."""

from .. import kernels
from .._extension import native
from ..frame_format import FrameFormat


class precoder(native.StageBlock):
    """Spreads each data symbol over its sub-frame.

    In and out: complex, `fmt.data_symbols` a frame.
    """

    def __init__(self, fmt: FrameFormat) -> None:
        super().__init__("precoder", kernels.each_length(kernels.precoder, fmt), 1, 1)


class inverse_precoder(native.StageBlock):
    """Undoes the precoder.

    In and out: complex, `fmt.data_symbols` a frame.
    """

    def __init__(self, fmt: FrameFormat) -> None:
        super().__init__("inverse_precoder", kernels.each_length(kernels.precoder, fmt, True), 1, 1)


class pilot_multiplexer(native.StageBlock):
    """Lays precoded symbols out on the grid, between the pilots.

    In: complex, `fmt.data_symbols` a frame. Out: grids.
    """

    def __init__(self, fmt: FrameFormat) -> None:
        super().__init__(
            "pilot_multiplexer", kernels.each_length(kernels.multiplexer, fmt), 1, fmt.subcarriers
        )


class pilot_demultiplexer(native.StageBlock):
    """Takes the data cells out of the grid.

    In: grids. Out: complex, `fmt.data_symbols` a frame.
    """

    def __init__(self, fmt: FrameFormat) -> None:
        super().__init__(
            "pilot_demultiplexer",
            kernels.each_length(kernels.demultiplexer, fmt),
            fmt.subcarriers,
            1,
        )


class modulator(native.StageBlock):
    """Polyphase Gabor synthesis. Each cell's pulse has unit energy.

    In: grids. Out: complex, `fmt.frame_samples` a frame.
    """

    def __init__(self, fmt: FrameFormat) -> None:
        super().__init__(
            "modulator", kernels.each_length(kernels.modulator, fmt), fmt.subcarriers, 1
        )


class demodulator(native.StageBlock):
    """Polyphase Gabor analysis.

    In: complex, `fmt.frame_samples` a frame. Out: grids.
    """

    def __init__(self, fmt: FrameFormat) -> None:
        super().__init__(
            "demodulator", kernels.each_length(kernels.demodulator, fmt), 1, fmt.subcarriers
        )
