# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel emulator as a block."""

from typing import Any

from .. import channels
from .._extension import native
from ..channels.emulation import Emulation
from ..frame_format import FrameFormat


class channel_emulator(native.EmulatorBlock, Emulation):
    """A doubly-dispersive channel with noise and a radio's offsets.

    In and out: complex samples, with every tag on its own sample. The optional second
    output gives each frame's true channel grid, without the offsets. With
    `antennas`, all their samples come first, and then their true channels.

    The arguments and the setters are those of `gabor.Emulator`.
    """

    def __init__(
        self,
        fmt: FrameFormat,
        channel: channels.Channel = channels.DEFAULT_CHANNEL,
        **settings: Any,
    ) -> None:
        Emulation.__init__(self, fmt, channel, **settings)
        native.EmulatorBlock.__init__(self, self._kernels)
