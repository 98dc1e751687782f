# SPDX-License-Identifier: GPL-3.0-or-later
"""Changes the sample rate of a stream that comes in pieces."""

import math
from fractions import Fraction

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..base.types import Array
from ..frame_format import FrameFormat

_HALF_LENGTH = 12  # in samples of the slower side: flat over 80% of its band
_RATE_ERROR = 2e-6  # far less than the receiver tolerates anyway
_HIGHEST_RATIO = 64
_KAISER = 7
_DENOMINATORS = (1, 10, 100, 2000)
_PHASES = 2048  # the nearest is within -68 dB
_BATCH = 4096


def holds_signal(fmt: FrameFormat, rate: float) -> bool:
    return fmt.subcarriers * fmt.spacing_hz <= rate <= _HIGHEST_RATIO * fmt.sample_rate


def check_rate(fmt: FrameFormat, rate: float) -> float:
    """A rate that can hold the format's signal."""
    lowest, highest = fmt.subcarriers * fmt.spacing_hz, _HIGHEST_RATIO * fmt.sample_rate
    if not holds_signal(fmt, rate):
        raise ValueError(
            f"the sample rate is {rate:.10g} Hz, but this format needs {lowest:.10g} to "
            f"{highest:.10g} Hz; --sample-rate overrides what a file states"
        )
    return rate


class Resampler:
    """Output k is at the time of input k / ratio: there is no latency.

    A polyphase filter does a ratio of small numbers, and an interpolator whatever is left.
    """

    def __init__(self, from_rate: float, to_rate: float) -> None:
        exact = Fraction(to_rate) / Fraction(from_rate)
        ratios = [exact.limit_denominator(most) for most in _DENOMINATORS]
        near = [ratio for ratio in ratios if abs(ratio / exact - 1) <= _RATE_ERROR]
        self.ratio = near[0] if near else exact
        self._polyphase = _Polyphase(near[0] if near else ratios[-1])
        self._interpolator = None if near else _Interpolator(float(ratios[-1] / exact))

    def process(self, samples: Array, final: bool = False) -> Array:
        samples = self._polyphase.process(samples, final)
        return self._interpolator.process(samples, final) if self._interpolator else samples


class _Interpolator:
    """Reads a stream in steps of nearly one sample, through a windowed sinc."""

    def __init__(self, step: float) -> None:
        self._step, self._done, self._dropped = step, 0, 0
        away = (
            np.arange(1 - _HALF_LENGTH, _HALF_LENGTH + 1)
            - np.arange(_PHASES + 1)[:, None] / _PHASES
        )
        window = np.i0(_KAISER * np.sqrt(1 - (away / _HALF_LENGTH) ** 2)) / np.i0(_KAISER)
        self._taps = (np.sinc(away) * window).astype(np.complex64)
        self._held = np.zeros(_HALF_LENGTH - 1, np.complex64)

    def process(self, samples: Array, final: bool) -> Array:
        held = np.concatenate([self._held, samples, np.zeros(_HALF_LENGTH * final, np.complex64)])
        windows = held.size - 2 * _HALF_LENGTH + 1
        times = (
            np.arange(self._done, (self._dropped + max(windows, 0)) / self._step + 1) * self._step
        )
        times = times[times < self._dropped + windows]
        output = np.zeros(times.size, np.complex64)
        for first in range(0, times.size, _BATCH):
            whole, part = np.divmod(times[first : first + _BATCH], 1)
            around = sliding_window_view(held, 2 * _HALF_LENGTH)[whole.astype(int) - self._dropped]
            taps = self._taps[np.rint(part * _PHASES).astype(int)]
            output[first : first + _BATCH] = np.einsum("ij,ij->i", around, taps)
        self._done += times.size
        self._held, self._dropped = held[max(windows, 0) :], self._dropped + max(windows, 0)
        return output


class _Polyphase:
    def __init__(self, ratio: Fraction) -> None:
        self.up, self.down = ratio.numerator, ratio.denominator
        if ratio == 1:
            return
        from scipy.signal import firwin

        finer = max(self.up, self.down)
        taps = firwin(2 * _HALF_LENGTH * finer + 1, 1 / finer, window=("kaiser", _KAISER))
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
