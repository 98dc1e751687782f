# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel estimators by name. A new one is a module with a builder, and a line here."""

import dataclasses
import functools
from collections.abc import Callable

from .. import kernels
from .._extension import native
from ..base import values
from ..frame_format import FrameFormat, check_format
from ..kernels.mcs import packet_layout
from . import auto, custom, lmmse, srh, wiener
from .assumptions import Assumptions
from .custom import EstimatorFunction


@dataclasses.dataclass(frozen=True)
class Method:
    """How an estimator is built, and what the simulator tells it about each frame."""

    #: None for the one that is handed the true channel, and so has no kernel.
    build: Callable[[FrameFormat, Assumptions], native.Estimator] | None
    #: Fits its assumptions to a drop's delay spread, in steps so that its tables repeat.
    told_spread: Callable[[FrameFormat, Assumptions, float], Assumptions] | None = None
    told_noise: bool = True

    @property
    def told_channel(self) -> bool:
        return self.build is None


def _srh(noise_aware: bool, mode_aware: bool) -> Method:
    builder = functools.partial(srh.build, noise_aware=noise_aware, mode_aware=mode_aware)
    return Method(builder, srh.told_spread if mode_aware else None)


METHODS = {
    "perfect": Method(None),
    "lmmse": Method(lmmse.build),
    "wiener": Method(wiener.build, wiener.told_spread),
    "srh": _srh(noise_aware=False, mode_aware=False),
    "srh-na": _srh(noise_aware=True, mode_aware=False),
    "srh-ma": _srh(noise_aware=False, mode_aware=True),
    "srh-mna": _srh(noise_aware=True, mode_aware=True),
    "srh-auto": Method(auto.build, told_noise=False),
}
_BUILDERS = {name: method.build for name, method in METHODS.items() if method.build}
ESTIMATORS = tuple(METHODS)
DEFAULT_ESTIMATOR = "srh-auto"

Estimator = str | EstimatorFunction


def method_of(estimator: Estimator) -> Method:
    if callable(estimator):
        return Method(lambda fmt, _: custom.build(fmt, estimator))
    return METHODS[values.choice("estimator", estimator, METHODS)]


def is_perfect(estimator: Estimator) -> bool:
    return isinstance(estimator, str) and values.plain_name(estimator) == "perfect"


def build(
    fmt: FrameFormat,
    estimator: Estimator,
    assumed: Assumptions,
    told_noise: bool = False,
    antennas: int = 1,
) -> native.Estimator:
    """The kernel of an estimator.

    Unless every call will be `told_noise`, srh-auto measures the noise where it is not.
    """
    auto.check_pilots(check_format(fmt))
    if (count := kernels.check_antennas(antennas)) > 1:
        each = [build(fmt, estimator, assumed, told_noise) for _ in range(count)]
        return native.ArrayEstimator(kernels.grid_layout(fmt), each)
    if callable(estimator):
        kernel = custom.build(fmt, estimator)
    else:
        kernel = _BUILDERS[values.choice("estimator", estimator, _BUILDERS)](fmt, assumed)
    if told_noise or isinstance(kernel, native.AutoEstimator):
        return kernel
    return native.noise_measuring(kernels.grid_layout(fmt), kernel, auto.build(fmt, assumed))


def for_packets(
    fmt: FrameFormat, estimator: Estimator, antennas: int = 1
) -> list[native.Estimator]:
    """Each length's kernel of an estimator behind a frame sync, with the default assumptions."""
    packet_layout(fmt)  # a format that is too small for packets is refused for that reason
    return kernels.each_length(build, fmt, estimator, Assumptions(after_sync=True), False, antennas)
