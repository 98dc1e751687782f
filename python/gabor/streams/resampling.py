# SPDX-License-Identifier: GPL-3.0-or-later
"""Changes the sample rate of a stream that comes in pieces."""

from fractions import Fraction

from .._extension import native
from ..base.types import Array
from ..frame_format import PRESETS, RIVALS, FrameFormat

_RATE_ERROR = 2e-6  # far less than the receiver tolerates anyway
_HIGHEST_RATIO = 64
_DENOMINATORS = (1, 10, 100, 2000)


def holds_signal(fmt: FrameFormat, rate: float) -> bool:
    return fmt.subcarriers * fmt.spacing_hz <= rate <= _HIGHEST_RATIO * fmt.sample_rate


def presets_within(rate: float) -> str:
    """Advice for a radio or recording that has no more than this rate."""
    fitting = [
        name
        for name in PRESETS
        if name not in RIVALS and FrameFormat.preset(name).sample_rate <= rate
    ]
    slower = f"at both ends use --set sample_rate={rate:.10g}"
    return f"use the preset {' or '.join(fitting)}, or {slower}" if fitting else slower


def check_rate(fmt: FrameFormat, rate: float) -> float:
    """A rate that can hold the format's signal."""
    lowest, highest = fmt.subcarriers * fmt.spacing_hz, _HIGHEST_RATIO * fmt.sample_rate
    if not holds_signal(fmt, rate):
        cure = f"; to fit the signal into it, {presets_within(rate)}" if rate < lowest else ""
        raise ValueError(
            f"the sample rate is {rate:.10g} Hz, but this format needs {lowest:.10g} to "
            f"{highest:.10g} Hz; --sample-rate overrides what a file states{cure}"
        )
    return rate


class Resampler:
    """Output k is at the time of input k / ratio: there is no latency."""

    def __init__(self, from_rate: float, to_rate: float) -> None:
        exact = Fraction(to_rate) / Fraction(from_rate)
        ratios = [exact.limit_denominator(most) for most in _DENOMINATORS]
        self.ratio = next((one for one in ratios if abs(one / exact - 1) <= _RATE_ERROR), exact)
        self._kernel = None if self.ratio == 1 else native.Resampler(float(self.ratio))

    def process(self, samples: Array, final: bool = False) -> Array:
        return self._kernel(samples, final) if self._kernel else samples
