# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks for a frame whose sub-frames belong to several users."""

import math
from typing import Any

from gnuradio import gr

from .. import estimators, kernels
from .._extension import native
from ..frame_format import FrameFormat, check_format
from ..kernels import mcs, subframes
from .estimation import channel_estimator
from .link import SymbolReceiver, ports, transmitter


class subframe_transmitter(gr.hier_block2):
    """`gabor.transmitter`, with an input for each sub-frame.

    In: `fmt.data_symbols / fmt.subframes` symbols a frame on each input, in any modulation.
    Out: `fmt.frame_samples` samples a frame.
    """

    def __init__(self, fmt: FrameFormat) -> None:
        from gnuradio import blocks

        users = check_format(fmt).subframes
        super().__init__("subframe_transmitter", ports(*[1] * users), ports(1))
        in_turn = blocks.stream_mux(gr.sizeof_gr_complex, [fmt.data_symbols // users] * users)
        in_turn.set_tag_propagation_policy(gr.TPP_DONT)
        for user in range(users):
            self.connect((self, user), (in_turn, user))
        self.connect(in_turn, transmitter(fmt), self)


class subframe_receiver(SymbolReceiver):
    """Gives one sub-frame's symbols as soon as its samples have come, and skips the rest.

    In: frames with perfect timing and frequency. Out: `fmt.data_symbols / fmt.subframes`
    symbols a frame.

    Args:
        fmt: the frame format.
        subframe: which one, from 0.
        estimator: as for `gabor.channel_estimator`, like the other `settings`.
        iterations: passes after the first.
        modulation: that of this sub-frame, which the iterations need.
        antennas: 1 to 4, with an input for each.
    """

    def __init__(
        self,
        fmt: FrameFormat,
        subframe: int = 0,
        estimator: estimators.Estimator = estimators.DEFAULT_ESTIMATOR,
        *,
        iterations: int = 0,
        modulation: str = "qpsk",
        antennas: int = 1,
        **settings: Any,
    ) -> None:
        head, count = (
            subframes.head_format(check_format(fmt), subframe),
            kernels.check_antennas(antennas),
        )
        super().__init__("subframe_receiver", ports(*[1] * count), ports(1))
        self._fmt, self._subframe, self._antennas = fmt, subframe, count
        self._estimator = estimate = channel_estimator(head, estimator, antennas=count, **settings)
        self._equalizer = undo = native.IterativeBlock(
            self._detectors(estimator),
            mcs.bits_per_symbol(modulation),
            kernels.check_iterations(iterations),
            math.nan,
        )
        unread = fmt.frame_samples - head.frame_samples
        for antenna in range(count):
            grids = native.StageBlock(
                "demodulator", [kernels.demodulator(head)], 1, fmt.subcarriers, unread
            )
            self.connect((self, antenna), grids, (undo, antenna))
            self.connect(grids, (estimate, antenna), (undo, count + antenna))
        self.connect(undo, self)

    def _detectors(self, estimator: estimators.Estimator) -> list[native.SymbolDetector]:
        return [estimators.subframe_detector(self._fmt, self._subframe, estimator, self._antennas)]
