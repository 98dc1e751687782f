# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel estimators by name. A new one is a module with a builder, and a line here."""

import dataclasses
import functools
from collections.abc import Callable

from .. import kernels
from .._extension import native
from ..base import values
from ..frame_format import FrameFormat, check_format
from ..kernels import subframes
from ..kernels.tuning import Changes, for_kernels, for_one_of_several
from . import auto, custom, embedded, lmmse, srh, wiener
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
    measures_noise: bool = False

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
    "srh-auto": Method(auto.build, told_noise=False, measures_noise=True),
    "embedded": Method(embedded.build, measures_noise=True),
}
_BUILDERS = {name: method.build for name, method in METHODS.items() if method.build}
#: Those for pilots on the grid. Programs loop over them, so one that needs a guard is left out.
ESTIMATORS = tuple(name for name in METHODS if name != "embedded")


class _Unchosen(str):
    """The name of the usual estimator, where the user has named none."""


DEFAULT_ESTIMATOR: str = _Unchosen("srh-auto")

Estimator = str | EstimatorFunction


def for_format(fmt: FrameFormat, estimator: Estimator) -> Estimator:
    """The default suits the format's pilots. One that the user has named stays as it is."""
    if isinstance(estimator, _Unchosen):
        return "embedded" if check_format(fmt).guard else "srh-auto"
    return estimator


def method_of(estimator: Estimator) -> Method:
    if callable(estimator):
        return Method(lambda fmt, _: custom.build(fmt, estimator))
    return METHODS[values.choice("estimator", estimator, METHODS)]


def is_perfect(estimator: Estimator) -> bool:
    return isinstance(estimator, str) and values.plain_name(estimator) == "perfect"


def suits(fmt: FrameFormat, estimator: Estimator) -> bool:
    """Whether it reads the kind of pilot that the format has. A user's function may read any."""
    if callable(estimator) or is_perfect(estimator):
        return True
    return (method_of(estimator) is METHODS["embedded"]) == bool(fmt.guard)


def check(fmt: FrameFormat, estimator: Estimator) -> None:
    """Refuses an estimator that would have no pilots to work on."""
    if not suits(check_format(fmt), estimator):
        raise ValueError(
            f"{estimator} cannot read an embedded pilot; the estimator embedded would work"
            if fmt.guard
            else "the estimator embedded needs a format with a guard; the preset otfs would work"
        )
    if not fmt.guard:
        auto.check_pilots(fmt)


def build(
    fmt: FrameFormat,
    estimator: Estimator,
    assumed: Assumptions,
    told_noise: bool = False,
    antennas: int = 1,
) -> native.Estimator:
    """The kernel of an estimator.

    Unless every call will be `told_noise`, the noise is measured where it is not.
    """
    check(fmt, estimator := for_format(fmt, estimator))
    if (count := kernels.check_antennas(antennas)) > 1:
        own = dataclasses.replace(assumed, tuning=for_one_of_several(assumed.tuning))
        each = [build(fmt, estimator, own, told_noise) for _ in range(count)]
        return native.ArrayEstimator(kernels.grid_layout(fmt), each, for_kernels(assumed.tuning))
    if callable(estimator):
        kernel = custom.build(fmt, estimator)
    else:
        kernel = _BUILDERS[values.choice("estimator", estimator, _BUILDERS)](fmt, assumed)
    if told_noise or method_of(estimator).measures_noise:
        return kernel
    meter = (embedded if fmt.guard else auto).build(fmt, assumed)
    return native.noise_measuring(kernels.grid_layout(fmt), kernel, meter)


def _refit(
    fmt: FrameFormat, estimator: Estimator, tuning: Changes, first_step: int = 0
) -> native.ChannelRefit | None:
    if is_perfect(estimator):
        return None
    if callable(estimator) and custom.takes_soft_symbols(estimator):
        return custom.build_refit(fmt, estimator)
    return kernels.smooth_refit(fmt, tuning, first_step)


def detector(
    fmt: FrameFormat, estimator: Estimator, antennas: int = 1, tuning: Changes = None
) -> native.SymbolDetector:
    """The symbol detector to follow an estimator.

    A function that takes soft symbols estimates the channel in every pass. After any other
    estimator the smooth fit takes over, and the true channel stays as it is.
    """
    return kernels.symbol_detector(fmt, _refit(fmt, estimator, tuning), antennas, tuning)


def subframe_detector(
    fmt: FrameFormat, index: int, estimator: Estimator, antennas: int, tuning: Changes = None
) -> native.SymbolDetector:
    """The same for one sub-frame."""
    head, first_step = subframes.head_format(fmt, index), subframes.first_step(fmt, index)
    refit = _refit(head, estimator, tuning, first_step)
    return subframes.detector(fmt, index, refit, antennas, tuning)
