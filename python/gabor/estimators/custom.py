# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's own estimator, written as a Python function."""

import dataclasses
import functools
import inspect
import runpy
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from .. import kernels
from .._extension import native
from ..base.soft_symbols import SoftSymbols
from ..base.types import Array
from ..frame_format import FrameFormat

#: (format, received grid, noise variance) -> the channel, or (channel, error variance).
#: If it has a further argument called soft_symbols, it takes part in every pass.
EstimatorFunction = Callable[..., Array | tuple[Array, float]]


def name_of(function: EstimatorFunction) -> str:
    return getattr(function, "__name__", type(function).__name__)


def takes_soft_symbols(function: EstimatorFunction) -> bool:
    try:
        return "soft_symbols" in inspect.signature(function).parameters
    except ValueError:  # a compiled function may have no signature
        return False


def build(fmt: FrameFormat, function: EstimatorFunction) -> native.Estimator:
    """The kernel for the first pass."""
    if not takes_soft_symbols(function):
        return native.PythonEstimator(fmt.is_pilot.size, functools.partial(_call, fmt, function))
    prior = kernels.first_prior(fmt)

    def estimate(grid: Array, noise_variance: float) -> tuple[Array, float]:
        own = SoftSymbols(prior.mean.copy(), prior.variance.copy())
        return _call(fmt, function, grid, noise_variance, soft_symbols=own)

    return native.PythonEstimator(fmt.is_pilot.size, estimate)


def build_refit(fmt: FrameFormat, function: EstimatorFunction) -> native.ChannelRefit:
    """The kernel for the further passes."""

    def refit(
        grid: Array, noise_variance: float, mean: Array, variance: Array
    ) -> tuple[Array, float]:
        prior = SoftSymbols(mean.reshape(fmt.grid_shape), variance.reshape(fmt.grid_shape))
        return _call(fmt, function, grid, noise_variance, soft_symbols=prior)

    return native.PythonRefit(refit)


def _call(
    fmt: FrameFormat, function: EstimatorFunction, grid: Array, noise_variance: float, **more: Any
) -> tuple[Array, float]:
    result: Any = function(fmt, grid.reshape(fmt.grid_shape), noise_variance, **more)
    has_error = isinstance(result, tuple) and len(result) == 2 and np.ndim(result[0]) != 1
    channel, error_variance = map(np.asarray, result if has_error else (result, 0.0))
    if fault := _fault_of(fmt, channel, error_variance):
        raise ValueError(f"estimator {name_of(function)} {fault}")
    return channel, float(error_variance.mean())


def _fault_of(fmt: FrameFormat, channel: Array, error_variance: Array) -> str | None:
    if channel.shape != fmt.grid_shape:
        return f"must return the shape {fmt.grid_shape}; it returned the shape {channel.shape}"
    if count := np.count_nonzero(~np.isfinite(channel)):
        return f"must return finite values; it returned NaN or infinity in {count} cells"
    if error_variance.shape not in ((), fmt.grid_shape):
        return (
            "must return its error variance as one number or one for each cell; "
            f"it returned the shape {error_variance.shape}"
        )
    if np.iscomplexobj(error_variance) or not np.all(
        (error_variance >= 0) & (error_variance < np.inf)
    ):
        return "must return an error variance that is real, finite and not negative"
    return None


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

    @property
    def __signature__(self) -> inspect.Signature:
        return inspect.signature(_run(self.path)[self.name])

    def __call__(self, *arguments: Any, **more: Any) -> Any:
        return _run(self.path)[self.name](*arguments, **more)


@functools.cache
def _run(path: Path) -> dict[str, Any]:
    try:
        return runpy.run_path(str(path))
    except Exception as error:
        raise ValueError(f"{path} does not load: {type(error).__name__}: {error}") from error
