# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that compares received symbols with the sent ones."""

from .._extension import native
from ..base import values
from ..frame_format import FrameFormat, check_format
from ..kernels import mcs


class error_meter(native.MeterBlock):
    """Counts bit errors and measures the error vector. Read it with `statistics()`.

    In: received data symbols, and the sent ones. Optional outputs, one float a frame: the
    BER, and the error vector in dB, each over the last `window` frames.
    """

    def __init__(self, fmt: FrameFormat, modulation: str = "qpsk", *, window: int = 100) -> None:
        super().__init__(
            check_format(fmt).data_symbols,
            mcs.bits_per_symbol(modulation),
            values.integer("window", window, 1, 100_000),
        )

    def set_modulation(self, modulation: str) -> None:
        """Takes effect with the next frame."""
        self._set_bits_per_symbol(mcs.bits_per_symbol(modulation))

    def set_window(self, window: int) -> None:
        """Takes effect with the next frame."""
        self._set_window(values.integer("window", window, 1, 100_000))
