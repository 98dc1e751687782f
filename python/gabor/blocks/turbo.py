# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that gives a chain of stages the decoder's loop."""

from .. import kernels
from .._extension import native
from ..base import values
from ..frame_format import FrameFormat
from ..kernels.mcs import packet_layout
from ..kernels.tuning import for_kernels
from .estimation import Refit, StatedSnr, detectors
from .packets import IgnoringStation


class turbo_decoder(native.TurboBlock, StatedSnr, IgnoringStation):
    """Equalizer and frame decoder in one turbo loop, behind a channel estimator of your choice.

    In: received grids, and channel grids, as for `gabor.equalizer`. Out: "pdus" and "failed",
    as from `gabor.frame_decoder`.

    Args:
        fmt: the frame format.
        iterations, iteration_budget, ignore_station: as for `gabor.packet_receiver`.
        refit, snr_db, antennas: as for `gabor.iterative_equalizer`.
    """

    def __init__(
        self,
        fmt: FrameFormat,
        *,
        iterations: int = kernels.DEFAULT_ITERATIONS,
        iteration_budget: float = kernels.DEFAULT_BUDGET,
        refit: Refit = True,
        snr_db: float | None = None,
        ignore_station: int | None = None,
        antennas: int = 1,
    ) -> None:
        layout, bursts = packet_layout(fmt), kernels.burst_layouts(fmt)
        super().__init__(detectors(fmt, refit, antennas), layout, bursts, for_kernels(None))
        self._fmt, self._antennas = fmt, antennas
        self._change_budget(iterations, iteration_budget)
        self.set_snr_db(snr_db)
        self.set_ignore_station(ignore_station)

    def set_iterations(self, iterations: int) -> None:
        """The iteration budget starts afresh."""
        self._change_budget(iterations, self._per_frame)

    def set_iteration_budget(self, iteration_budget: float) -> None:
        """The passes that were saved up are forgotten."""
        self._change_budget(self._iterations, iteration_budget)

    def set_refit(self, refit: Refit) -> None:
        """Takes effect with the next frame."""
        self._set_kernels(detectors(self._fmt, refit, self._antennas))

    def _change_budget(self, iterations: int, per_frame: float) -> None:
        self._set_budget(
            kernels.check_iterations(iterations), values.number("iteration_budget", per_frame, 0)
        )
        self._iterations, self._per_frame = iterations, per_frame
