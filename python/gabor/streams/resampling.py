# SPDX-License-Identifier: GPL-3.0-or-later
"""Changes the sample rate of a stream that comes in pieces."""

import math
from fractions import Fraction

import numpy as np

from ..base.types import Array
from ..frame_format import FrameFormat

_HALF_LENGTH = 12  # in samples of the slower side: flat over 80% of its band
_RATE_ERROR = 2e-6  # far less than the receiver tolerates anyway
_HIGHEST_RATIO = 64


def check_rate(fmt: FrameFormat, rate: float) -> float:
    """A rate that can hold the format's signal."""
    lowest, highest = fmt.subcarriers * fmt.spacing_hz, _HIGHEST_RATIO * fmt.sample_rate
    if not lowest <= rate <= highest:
        raise ValueError(
            f"the sample rate is {rate:.10g} Hz, but this format needs {lowest:.10g} to "
            f"{highest:.10g} Hz; --sample-rate overrides what a file states"
        )
    return rate


class Resampler:
    """Output k is at the time of input k * from_rate / to_rate: there is no latency."""

    def __init__(self, from_rate: float, to_rate: float) -> None:
        exact = Fraction(to_rate) / Fraction(from_rate)
        ratios = (exact.limit_denominator(10**digits) for digits in range(8))
        ratio = next(ratio for ratio in ratios if abs(ratio / exact - 1) <= _RATE_ERROR)
        self.up, self.down = ratio.numerator, ratio.denominator
        if ratio == 1:
            return
        from scipy.signal import firwin

        finer = max(self.up, self.down)
        taps = firwin(2 * _HALF_LENGTH * finer + 1, 1 / finer, window=("kaiser", 7))
        self._taps = taps.astype(np.float32)
        # Whole periods of input on either side of what is converted.
        self._margin = self.down * math.ceil(_HALF_LENGTH * finer / self.up / self.down)
        self._held = np.zeros(self._margin, np.complex64)

    def process(self, samples: Array, final: bool = False) -> Array:
        if self.up == self.down:
            return samples
        from scipy.signal import resample_poly

        held = np.concatenate([self._held, samples])
        count = (held.size - 2 * self._margin) // self.down * self.down
        if final:
            count = held.size - self._margin
        self._held = held[max(count, 0) :]
        if count <= 0:
            return held[:0]
        first = self._margin * self.up // self.down
        with np.errstate(all="ignore"):
            output = resample_poly(held, self.up, self.down, window=self._taps)
        return output[first : first + math.ceil(count * self.up / self.down)].astype(np.complex64)
