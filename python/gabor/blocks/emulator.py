# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel emulator as a block."""

from typing import Any

from .. import channels
from .._extension import native
from ..channels.emulation import Emulation
from ..channels.interferers import Interferers
from ..frame_format import FrameFormat


class channel_emulator(native.EmulatorBlock):
    """A doubly-dispersive channel with noise and a radio's offsets.

    In and out: complex samples, with every tag on its own sample. The optional second
    output gives each frame's true channel grid, without the offsets. With
    `antennas`, all their samples come first, and then their true channels.

    The arguments are those of `gabor.Emulator`.
    """

    def __init__(
        self,
        fmt: FrameFormat,
        channel: channels.Channel = channels.DEFAULT_CHANNEL,
        **settings: Any,
    ) -> None:
        emulator = Emulation(fmt, channel, **settings)
        super().__init__(emulator._kernels)
        self._emulator = emulator

    def set_snr_db(self, snr_db: float) -> None:
        """Takes effect at once."""
        self._emulator.set_snr_db(snr_db)

    def set_interferers(self, interferers: Interferers) -> None:
        """Replaces them all, at once."""
        self._emulator.set_interferers(interferers)

    def set_speed_kmh(self, speed_kmh: float) -> None:
        """Takes effect with the next frame."""
        self._emulator.set_speed_kmh(speed_kmh)

    def set_carrier_offset_hz(self, carrier_offset_hz: float) -> None:
        """Takes effect at once."""
        self._emulator.set_carrier_offset_hz(carrier_offset_hz)
