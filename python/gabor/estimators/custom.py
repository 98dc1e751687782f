# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's own estimator, written as a Python function."""

import dataclasses
import functools
import runpy
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from .._extension import native
from ..base.types import Array
from ..frame_format import FrameFormat

#: (format, received grid, noise variance) -> channel estimate, of the grid's shape.
EstimatorFunction = Callable[[FrameFormat, Array, float], Array]


def name_of(function: EstimatorFunction) -> str:
    return getattr(function, "__name__", type(function).__name__)


def build(fmt: FrameFormat, function: EstimatorFunction) -> native.Estimator:
    def estimate(grid: Array, noise_variance: float) -> Array:
        channel = np.asarray(function(fmt, grid.reshape(fmt.grid_shape), noise_variance))
        if channel.shape != fmt.grid_shape or not np.isfinite(channel).all():
            raise ValueError(
                f"estimator {name_of(function)} must return finite values of the shape "
                f"{fmt.grid_shape}; it returned the shape {channel.shape}"
            )
        return channel

    return native.PythonEstimator(fmt.is_pilot.size, estimate)


@dataclasses.dataclass(frozen=True)
class FunctionInFile:
    """FILE.py:NAME. It pickles as its path, so worker processes load it themselves."""

    path: Path
    name: str

    @classmethod
    def at(cls, path: str, name: str) -> "FunctionInFile":
        if not callable(_run(Path(path).resolve()).get(name)):
            raise ValueError(f"{path} has no function {name}")
        return cls(Path(path).resolve(), name)

    @property
    def __name__(self) -> str:
        return self.name

    def __call__(self, fmt: FrameFormat, grid: Array, noise_variance: float) -> Array:
        return _run(self.path)[self.name](fmt, grid, noise_variance)


@functools.cache
def _run(path: Path) -> dict[str, Any]:
    try:
        return runpy.run_path(str(path))
    except Exception as error:
        raise ValueError(f"{path} does not load: {type(error).__name__}: {error}") from error
