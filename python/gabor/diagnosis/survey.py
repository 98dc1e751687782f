# SPDX-License-Identifier: GPL-3.0-or-later
"""Where in time and frequency some samples have power, whatever their rate."""

import functools

import numpy as np
import scipy.fft
import scipy.ndimage

from ..base.types import Array
from ..display.figures import decibels
from ..frame_format import FrameFormat

_BINS = 512
_NARROWEST = 6  # bins
_STANDS_OUT_DB = 2
_NOISE_RIPPLE_DB = 15  # of one spectrum


class Survey:
    """Frequencies are in cycles per sample."""

    def __init__(self, samples: Array, fmt: FrameFormat) -> None:
        self._samples, self._fmt = samples / (np.abs(samples).max(initial=0) or 1), fmt
        self._size = 1 << (4 * fmt.burst_samples - 1).bit_length()
        rows = np.pad(self._samples, (0, _BINS - samples.size % _BINS)).reshape(-1, _BINS)
        window = np.hanning(_BINS).astype(np.float32)
        power = np.abs(scipy.fft.fft(rows * window)) ** 2
        self._power = scipy.fft.fftshift(power, axes=1)
        self._below = np.cumsum(self._power, axis=1, dtype=float)
        self._spectrum = functools.lru_cache(maxsize=8)(self._transform)

    def plateaus(self) -> list[tuple[float, float]]:
        """The (centre, width) of what stands out of the noise, the widest first."""
        total = self._below[:, -1]
        found = set()
        for power in (self._power, self._power[total >= np.quantile(total, 0.97)]):
            level = scipy.ndimage.median_filter(
                decibels(power.mean(axis=0)), _NARROWEST + 1, mode="wrap"
            )
            floor, top = np.quantile(level, 0.05), level.max()
            if top < floor + _STANDS_OUT_DB + _NOISE_RIPPLE_DB / len(power) ** 0.5:
                continue
            quietest = int(level.argmin())  # a signal may wrap around the band's edge
            for edge in {(floor + top) / 2, max(floor + _STANDS_OUT_DB / 2, top - 25), top - 12}:
                labels, _ = scipy.ndimage.label(np.roll(level, -quietest) > edge)
                runs = (run for [run] in scipy.ndimage.find_objects(labels))
                found |= {
                    (run.stop - run.start, quietest + (run.start + run.stop - 1) / 2)
                    for run in runs
                }
        plateaus: list[tuple[float, float]] = []
        for bins, middle in sorted(found, reverse=True):
            centre, width = middle / _BINS % 1 - 0.5, bins / _BINS
            is_new = all(abs(centre - c) + abs(width - w) > 0.04 * w for c, w in plateaus)
            if _NARROWEST <= bins < _BINS and is_new:
                plateaus.append((centre, width))
        return plateaus

    def _transform(self, first: int, count: int) -> Array:
        return scipy.fft.fft(self._samples[first : first + count], count)

    def baseband(self, rate: float, centre: float) -> Array:
        """A few bursts' time at the format's rate, from where that band is loudest."""
        fmt, size = self._fmt, self._size
        count = round(size * rate / fmt.sample_rate)
        half = fmt.subcarriers * fmt.spacing_hz / rate / 2
        low, high = np.clip(
            (np.array([centre - half, centre + half]) + 0.5) * _BINS, 0, _BINS - 1
        ).astype(int)
        loudness = scipy.ndimage.uniform_filter1d(
            self._below[:, high] - self._below[:, low], max(1, count // _BINS // 4), mode="constant"
        )
        # In steps of a quarter, so that neighbouring bands share their transform.
        first = round(int(loudness.argmax()) * _BINS / count * 4 - 2) * count // 4
        first = max(0, min(first, self._samples.size - count))
        bins = scipy.fft.fftfreq(size, 1 / size).astype(int)
        spectrum = self._spectrum(first, count)[(bins + round(centre * count)) % count]
        return scipy.fft.ifft(spectrum * (np.abs(bins) < count / 2))

    def rate_from_pulses(self, rough_rate: float, centre: float) -> float:
        """The signal's power beats once a step, which fixes the rate far better than its width."""
        power = np.abs(self.baseband(rough_rate, centre)).reshape(4, -1) ** 2
        size = 32 * power.shape[1]
        beats = (np.abs(scipy.fft.rfft(power - power.mean(axis=1, keepdims=True), size)) ** 2).sum(
            axis=0
        )
        expected = size / self._fmt.step
        first = int(expected / 1.25)
        return rough_rate * expected / (first + int(beats[first : int(expected * 1.25)].argmax()))
