# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel estimators by name. A new one is a module with a builder, and a line here."""

import functools
from collections.abc import Callable
from typing import Any

from .._extension import native
from ..base import values
from ..frame_format import FrameFormat, check_format
from ..kernels.mcs import frame_codec
from . import auto, custom, lmmse, srh, wiener
from .assumptions import Assumptions
from .custom import EstimatorFunction

BUILDERS: dict[str, Callable[[FrameFormat, Assumptions], Any]] = {
    "lmmse": lmmse.build,
    "wiener": wiener.build,
    "srh": functools.partial(srh.build, noise_aware=False, mode_aware=False),
    "srh-na": functools.partial(srh.build, noise_aware=True, mode_aware=False),
    "srh-ma": functools.partial(srh.build, noise_aware=False, mode_aware=True),
    "srh-mna": functools.partial(srh.build, noise_aware=True, mode_aware=True),
    "srh-auto": auto.build,
}
#: `perfect` has no kernel: it is the emulator's true channel.
ESTIMATORS = ("perfect", *BUILDERS)
DEFAULT_ESTIMATOR = "srh-auto"

Estimator = str | EstimatorFunction


def is_perfect(estimator: Estimator) -> bool:
    return isinstance(estimator, str) and values.plain_name(estimator) == "perfect"


def build(
    fmt: FrameFormat, estimator: Estimator, assumed: Assumptions, told_noise: bool = False
) -> Any:
    """The kernel of an estimator.

    Unless every call will be `told_noise`, srh-auto measures the noise where it is not.
    """
    auto.check_pilots(check_format(fmt))
    if callable(estimator):
        kernel = custom.build(fmt, estimator)
    else:
        kernel = BUILDERS[values.choice("estimator", estimator, BUILDERS)](fmt, assumed)
    if told_noise or isinstance(kernel, native.AutoEstimator):
        return kernel
    return native.noise_measuring(kernel, auto.build(fmt, assumed))


def for_packets(fmt: FrameFormat, estimator: Estimator) -> Any:
    """The kernel of an estimator behind a frame sync, with the default assumptions."""
    frame_codec(fmt)  # a format that is too small for packets is refused for that reason
    return build(fmt, estimator, Assumptions(after_sync=True))
