# SPDX-License-Identifier: GPL-3.0-or-later
"""A format's spectrum and peaks, and its margin to the mask of an ITS channel."""

import dataclasses
from typing import Any

import numpy as np

from ..arrays.modem import BurstEncoder
from ..base.types import Array
from ..display import figures
from ..frame_format import FrameFormat
from ..kernels import BURST_RMS
from ..kernels.mcs import DEFAULT_MCS, payload_bytes

#: IEEE 802.11p's class C and EN 302 571: the offset in channel widths, and dB from the peak.
MASK = ((0.45, 0), (0.5, -26), (0.55, -32), (1.0, -40), (1.5, -50))
_RESOLUTION = 0.01  # of the channel's width: 100 kHz in 10 MHz
_SAMPLES = 300_000  # of bursts, at the format's rate
_OVERSAMPLING = 4
_PEAK_SHARE = 1e-4


def some_bursts(fmt: FrameFormat) -> Array:
    """Full frames of random bytes, back to back."""
    random, encoder = (
        np.random.default_rng(0),
        BurstEncoder(fmt, station=1 if fmt.air_format > 1 else None),
    )
    count = max(2, _SAMPLES // fmt.burst_samples)
    return np.concatenate(
        [encoder.encode(random.bytes(payload_bytes(fmt, DEFAULT_MCS))) for _ in range(count)]
    )


def _oversampled(samples: Array) -> Array:
    """As an ideal converter makes them, so that an amplifier's products do not fold back."""
    from scipy import fft

    spectrum = fft.fft(samples, size := 2 * fft.next_fast_len(samples.size // 2 + 1))
    zeros = np.zeros((_OVERSAMPLING - 1) * size, np.complex64)
    return _OVERSAMPLING * fft.ifft(
        np.concatenate([spectrum[: size // 2], zeros, spectrum[size // 2 :]])
    )


@dataclasses.dataclass(frozen=True)
class Spectrum:
    hz: Array
    level_db: Array  #: from the peak
    width_hz: float  #: of the channel
    peak_to_average_db: float  #: what one sample in 10,000 exceeds, before any amplifier

    @classmethod
    def of(
        cls,
        fmt: FrameFormat,
        width_hz: float,
        backoff_db: float | None = None,
        samples: Array | None = None,
    ) -> "Spectrum":
        """Of bursts, behind a Rapp amplifier with a smoothness of 2 if it has a back-off."""
        from scipy import fft

        signal = _oversampled(some_bursts(fmt) if samples is None else samples)
        power, rate = np.abs(signal) ** 2 / BURST_RMS**2, _OVERSAMPLING * fmt.sample_rate
        if backoff_db is not None:
            signal = signal / (1 + (power / 10 ** (backoff_db / 10)) ** 2) ** 0.25
        # This window's noise bandwidth is 1.73 bins, and its sidelobes lie far below the mask.
        window = np.blackman(round(1.73 * rate / (_RESOLUTION * width_hz))).astype(np.float32)
        pieces = np.lib.stride_tricks.sliding_window_view(signal, window.size)[:: window.size // 2]
        density = np.fft.fftshift(
            np.mean(np.abs(fft.fft(pieces * window, 2 * window.size)) ** 2, axis=0)
        )
        hz = np.fft.fftshift(np.fft.fftfreq(density.size, 1 / rate))
        peak_db = float(10 * np.log10(np.quantile(power, 1 - _PEAK_SHARE)))
        return cls(hz, figures.decibels(density / density.max()), width_hz, peak_db)

    @property
    def occupied_bandwidth_hz(self) -> float:
        """It holds 99% of the power."""
        total = np.cumsum(10 ** (self.level_db / 10))
        low, high = np.interp([0.005, 0.995], total / total[-1], self.hz)
        return float(high - low)

    @property
    def mask_db(self) -> Array:
        return np.interp(np.abs(self.hz) / self.width_hz, *np.transpose(MASK))

    @property
    def mask_margin_db(self) -> float:
        """The least, beyond the flat top. It is negative if the spectrum is over the mask."""
        return float(np.min((self.mask_db - self.level_db)[self.mask_db < 0]))

    def draw(self) -> Any:
        figure, [axes] = figures.new_figure(size=(7, 4))
        axes.plot(self.hz / 1e6, self.level_db, label="signal")
        axes.plot(
            self.hz / 1e6,
            self.mask_db,
            "k--",
            label=f"mask of a {self.width_hz / 1e6:g} MHz channel",
        )
        reach = 1.6 * self.width_hz / 1e6
        axes.set(
            xlabel="frequency (MHz)", ylabel="dB from the peak", xlim=(-reach, reach), ylim=(-80, 5)
        )
        axes.set_title(f"The margin to the mask is {self.mask_margin_db:.1f} dB")
        axes.grid(alpha=0.3)
        axes.legend(loc="lower center")
        return figure
