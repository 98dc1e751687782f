# SPDX-License-Identifier: GPL-3.0-or-later
"""The stages of the link on NumPy arrays: the blocks' own kernels, without a flowgraph."""

import functools
from typing import Any

import numpy as np

from .. import estimators, kernels
from .._extension import native
from ..base import values
from ..base.shapes import shaped
from ..base.types import Array
from ..frame_format import FrameFormat, check_format
from ..kernels import mcs, subframes
from .estimates import ChannelEstimate, for_kernel, from_report


class Link:
    """One frame at a time, from data symbols to samples and back. Not thread-safe.

    Args:
        fmt: the frame format.
        estimator: as for `gabor.channel_estimator`, like the other arguments.
        antennas: how many receive. With several, what is received has an axis for them in front.
    """

    def __init__(
        self,
        fmt: FrameFormat,
        estimator: estimators.Estimator = estimators.DEFAULT_ESTIMATOR,
        *,
        antennas: int = 1,
        **assumptions: Any,
    ) -> None:
        self._fmt = check_format(fmt)
        self._antennas = kernels.check_antennas(antennas)
        self._heard_shape = kernels.with_antennas(self._antennas, *fmt.grid_shape)
        self._choice = estimator, estimators.Assumptions(**assumptions)
        self._to_grid = kernels.to_grid(fmt)
        self._modulator = kernels.modulator(fmt)
        self._demodulator = kernels.demodulator(fmt)
        self._heads: dict[int, Link] = {}

    @functools.cached_property
    def _estimator(self) -> native.Estimator:
        return estimators.build(self._fmt, *self._choice, antennas=self._antennas)

    @functools.cached_property
    def _detector(self) -> native.SymbolDetector:
        estimator, assumed = self._choice
        if estimators.is_perfect(estimator):  # detect() may be given any estimate
            estimator = estimators.DEFAULT_ESTIMATOR
        return estimators.detector(self._fmt, estimator, self._antennas, assumed.tuning)

    def to_grid(self, symbols: Array) -> Array:
        """Precodes (data_symbols,) and adds the pilots, giving (steps, subcarriers).

        The symbols may also come as a row for each sub-frame, each in its own modulation.
        """
        if np.ndim(symbols) == 2 and len(symbols) == self._fmt.subframes:
            symbols = np.ravel(symbols)
        symbols = shaped("symbols", symbols, (self._fmt.data_symbols,))
        return self._to_grid(symbols).reshape(self._fmt.grid_shape)

    def modulate(self, grid: Array) -> Array:
        """(steps, subcarriers) to (frame_samples,)."""
        return self._modulator(shaped("grid", grid, self._fmt.grid_shape))

    def demodulate(self, samples: Array) -> Array:
        """(frame_samples,) to (steps, subcarriers)."""
        samples = shaped(
            "samples", samples, kernels.with_antennas(self._antennas, self._fmt.frame_samples)
        )
        return self._demodulator(samples).reshape(self._heard_shape)

    def estimate(self, grid: Array, snr_db: float | None = None) -> ChannelEstimate:
        """The channel of a received grid. Without `snr_db` the noise is measured."""
        grid = shaped("grid", grid, self._heard_shape)
        channel, report = self._estimator(grid, values.stated_noise(snr_db))
        return from_report(channel.reshape(grid.shape), report)

    def detect(
        self, grid: Array, estimate: ChannelEstimate, modulation: str = "qpsk", iterations: int = 0
    ) -> Array:
        """Equalizes a received grid and undoes the precoder, giving (data_symbols,)."""
        symbols, _ = self._detector.detect(
            shaped("grid", grid, self._heard_shape),
            *for_kernel(estimate, self._heard_shape),
            native.Constellation(mcs.bits_per_symbol(modulation)),
            kernels.check_iterations(iterations),
        )
        return symbols.values

    def subframe_samples(self, subframe: int) -> int:
        """How many of a frame's samples must have come before this sub-frame can be received."""
        return subframes.head_format(self._fmt, subframe).frame_samples

    def receive_subframe(
        self,
        samples: Array,
        subframe: int,
        modulation: str = "qpsk",
        iterations: int = 0,
        snr_db: float | None = None,
    ) -> Array:
        """One sub-frame's symbols, from the start of a frame: `subframe_samples` or more."""
        needed, samples = self.subframe_samples(subframe), np.atleast_1d(samples)
        if samples.shape[-1] < needed:
            raise ValueError(
                f"sub-frame {subframe} needs {needed} samples, and there are {samples.shape[-1]}"
            )
        if subframe not in self._heads:
            head = Link(subframes.head_format(self._fmt, subframe), antennas=self._antennas)
            head._choice = self._choice
            estimator, assumed = self._choice
            head._detector = estimators.subframe_detector(
                self._fmt, subframe, estimator, self._antennas, assumed.tuning
            )
            self._heads[subframe] = head
        head = self._heads[subframe]
        grid = head.demodulate(samples[..., :needed])
        return head.detect(grid, head.estimate(grid, snr_db), modulation, iterations)
