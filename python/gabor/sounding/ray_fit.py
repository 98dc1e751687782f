# SPDX-License-Identifier: GPL-3.0-or-later
"""Fits rays to a burst whose samples are known.

The model is r(t) = sum of a s(t - delay) exp(j 2 pi doppler t), plus DC. A few strong rays are
picked from the cross-ambiguity function, and are fitted to the samples exactly. That clears the
function of their sidelobes, and gives the noise. Then all rays are picked, and fitted likewise.
"""

import dataclasses
import math

import numpy as np
from scipy import fft, linalg

from ..base.types import Array
from ..frame_format import FrameFormat
from .ray_picking import FINENESS, Picker, Place

MOST_RAYS = 64

_FIRST_RAYS = 24
_DELAY_SPAN = (-0.3, 0.9)  # in FFT lengths, from where the sync has put the burst
_DOPPLER_SPAN = 1 / 16  # in subcarrier spacings, either way


@dataclasses.dataclass(frozen=True)
class Rays:
    """Time zero is the burst's first sample."""

    gain: Array
    delay_s: Array
    doppler_hz: Array
    noise: float  #: the power of a sample that they leave unexplained


class RayFit:
    """For bursts of one length. `margin` samples before and after a burst are needed too."""

    def __init__(self, fmt: FrameFormat) -> None:
        self._rate, self._block = fmt.sample_rate, max(1, fmt.fft_size // 2)
        self._lags = np.arange(*(round(share * fmt.fft_size) for share in _DELAY_SPAN))
        self.margin = int(np.abs(self._lags).max()) + 1
        self._count = fmt.burst_samples + 2 * self.margin
        self._size = self._block * fft.next_fast_len(-(-self._count // self._block))
        self._delays = np.arange(self._lags[0], self._lags[-1], 1 / FINENESS)
        steps = math.ceil(_DOPPLER_SPAN / fmt.fft_size * fmt.burst_samples * FINENESS)
        self._dopplers = np.arange(-steps, steps + 1) / (FINENESS * fmt.burst_samples)

        times, self._hz = np.arange(self._size) - self.margin, fft.fftfreq(self._size)
        self._turns = _turning(self._dopplers, times)
        self._block_turns = _turning(-self._dopplers, times.reshape(-1, self._block).mean(axis=1)).T
        self._fractions = _turning(-np.arange(FINENESS) / FINENESS, self._hz)
        away = self._delays[:, None] - self._lags
        self._between = (
            np.sinc(away) * np.cos(np.pi / 2 * np.minimum(np.abs(away) / 16, 1)) ** 2
        ).astype(np.complex64)

    def coherence(self, received: Array, sent: Array) -> float:
        """The strongest ray's energy, in units of what noise alone gives one."""
        heard, known = self._padded(received, 0), self._padded(sent, self.margin)
        peak = np.abs(self._ambiguity(heard, known)).max() ** 2
        return float(peak * self._count / (_energy(heard) * _energy(known) + 1e-30))

    def fit(self, received: Array, sent: Array) -> Rays:
        heard, known = self._padded(received, 0), self._padded(sent, self.margin)
        spectrum = fft.fft(known)
        copies = fft.ifft(spectrum * self._fractions)  # delayed by each fraction of a sample
        picker, size = self._picker(known, spectrum), math.sqrt(_energy(known))
        picked = picker.strongest(
            self._ambiguity(heard, known) / size, _FIRST_RAYS, _energy(heard) / self._count
        )
        gain, rest = self._solve(heard, copies, picked, 0)
        if picked:
            unexplained = self._ambiguity(rest, known) / size
            # Most places hold no ray. The median of an exponential variable is ln 2 times its mean.
            noise = min(
                float(np.median(np.abs(unexplained[::3, ::3]))) ** 2 / math.log(2),
                _energy(rest) / self._count,
            )
            picked = picker.all_rays(unexplained, picked, size * gain, MOST_RAYS, noise)
            gain, rest = self._solve(heard, copies, picked, noise)
        rows, columns = np.array(picked, int).reshape(-1, 2).T
        return Rays(
            gain,
            self._delays[rows] / self._rate,
            self._dopplers[columns] * self._rate,
            _energy(rest) / self._count,
        )

    def _padded(self, samples: Array, before: int) -> Array:
        return np.pad(samples.astype(np.complex64), (before, self._size - before - samples.size))

    def _ambiguity(self, heard: Array, known: Array) -> Array:
        """The correlation with each ray's signal, (delays, Dopplers)."""
        last, first = self._lags[-1], self._lags[0]
        windows = np.lib.stride_tricks.sliding_window_view(
            np.pad(known.conj(), (last, -first)), self._lags.size
        )
        by_block = heard.reshape(-1, 1, self._block) @ np.ascontiguousarray(windows).reshape(
            -1, self._block, self._lags.size
        )
        return self._between @ (by_block[:, 0, ::-1].T @ self._block_turns)

    def _picker(self, known: Array, spectrum: Array) -> Picker:
        energy, power = _energy(known), np.abs(spectrum) ** 2
        fine = fft.ifft(power * self._fractions.conj()).T.ravel()[: self._delays.size]
        envelope = (np.abs(known) ** 2).reshape(-1, self._block).sum(axis=1)
        centres = (np.arange(envelope.size) + 0.5) * self._block - 0.5 - self.margin
        in_doppler = _turning(self._dopplers[0] - self._dopplers, centres) @ envelope
        return Picker(
            *(linalg.toeplitz((one / energy).astype(np.complex64)) for one in (fine, in_doppler))
        )

    def _solve(
        self, heard: Array, copies: Array, picked: list[Place], noise: float
    ) -> tuple[Array, Array]:
        """The gains and the residual. A ridge keeps close rays from cancelling each other."""
        signals = np.ones((len(picked) + 1, self._count), np.complex64)  # the last is DC
        for signal, (row, column) in zip(signals, picked, strict=False):
            whole, fraction = divmod(row, FINENESS)
            signal[:] = np.roll(copies[fraction], self._lags[0] + whole)[: self._count]
            signal *= self._turns[column, : self._count]
        conjugates = signals.conj()
        gram = (conjugates @ signals.T).astype(complex)
        power = _energy(heard) / _energy(copies[0])
        ridge = max(noise * len(gram) / (power + 1e-30), 1e-4 * _energy(copies[0]))
        gain = np.linalg.solve(
            gram + ridge * np.diag([1.0] * len(picked) + [0]), conjugates @ heard[: self._count]
        )
        return gain[:-1], self._padded(
            heard[: self._count] - gain.astype(np.complex64) @ signals, 0
        )


def _turning(frequencies: Array, times: Array) -> Array:
    return np.exp(2j * np.pi * np.outer(frequencies, times)).astype(np.complex64)


def _energy(samples: Array) -> float:
    return float(np.vdot(samples, samples).real)
