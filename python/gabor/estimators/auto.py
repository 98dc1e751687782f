# SPDX-License-Identifier: GPL-3.0-or-later
"""The tables of srh-auto, which tunes itself from each frame's pilots."""

import functools
import math
from typing import Any

import numpy as np

from .. import kernels
from .._extension import native
from ..design.spread_shapes import spread_shapes
from ..frame_format import FrameFormat
from ..kernels.tuning import for_kernels
from .assumptions import Assumptions

#: Delay turns the phase faster than Doppler does, so a lag across subcarriers is longer.
_SUBCARRIER_LENGTH = 1.5


def build(fmt: FrameFormat, assumed: Assumptions) -> native.Estimator:
    lags = [_pairs(fmt, *lag) for lag in _shortest_lags(fmt)]
    return native.AutoEstimator(
        kernels.grid_layout(fmt),
        kernels.smooth_basis(fmt),
        lags,
        _shapes(fmt),
        for_kernels(assumed.tuning),
    )


@functools.lru_cache(maxsize=8)
def _shapes(fmt: FrameFormat) -> native.SpreadShapes | None:
    shapes = spread_shapes(fmt.is_pilot)
    if shapes is None:
        return None
    return native.SpreadShapes(**{name: table.ravel() for name, table in vars(shapes).items()})


def check_pilots(fmt: FrameFormat) -> None:
    """Every estimator needs pilots that span the grid's plane."""
    places = np.argwhere(fmt.is_pilot)
    if len(places) < 3 or np.linalg.matrix_rank(places - places[0]) < 2:
        raise ValueError(
            "estimating the channel needs three pilots that are not on a line; "
            f"pilots_per_row={max(fmt.pilots_per_row + 1, 2)} would work"
        )


@functools.lru_cache(maxsize=8)
def _shortest_lags(fmt: FrameFormat) -> tuple[tuple[int, int], tuple[int, int]]:
    """Two (subcarriers, steps), not parallel, by which many pairs of pilots lie apart."""
    size = 2 * fmt.steps, 2 * fmt.subcarriers
    spectrum = np.fft.rfft2(fmt.is_pilot, size)
    pairs = np.fft.irfft2(np.abs(spectrum) ** 2, size).round()[:, : fmt.subcarriers]
    steps, subcarriers = np.nonzero(pairs)
    counts = pairs[steps, subcarriers]
    steps = np.where(steps < fmt.steps, steps, steps - size[0])

    def shortest(allowed: Any) -> tuple[int, int]:
        common = allowed & (counts >= counts[allowed].max() / 2)
        lengths = np.where(common, np.hypot(_SUBCARRIER_LENGTH * subcarriers, steps), math.inf)
        best = np.argmin(lengths)
        return int(subcarriers[best]), int(steps[best])

    near = shortest((subcarriers != 0) | (steps != 0))
    return near, shortest(near[0] * steps != near[1] * subcarriers)


def _pairs(fmt: FrameFormat, subcarriers: int, steps: int) -> native.PilotLag:
    places = np.argwhere(fmt.is_pilot)
    index = np.full(fmt.grid_shape, -1)
    index[fmt.is_pilot] = np.arange(len(places))
    moved = places + np.array([steps, subcarriers])
    inside = np.flatnonzero(((moved >= 0) & (moved < fmt.grid_shape)).all(axis=1))
    second = index[tuple(moved[inside].T)]
    return native.PilotLag(subcarriers, steps, inside[second >= 0], second[second >= 0])
