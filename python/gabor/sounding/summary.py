# SPDX-License-Identifier: GPL-3.0-or-later
"""What a whole run of soundings shows. Its memory is bounded."""

import math
from typing import Any

import numpy as np

from ..base.types import Array
from ..display import figures
from ..frame_format import FrameFormat, band_hz
from .ray_fit import Rays
from .response import FINEST_SHARE, Moments, duration_s, response
from .sounder import Sounding

_MOST_COLUMNS = 256  # of the pictures over time. Beyond, neighbours are merged.
_MOST_VALUES = 8192  # for the distributions. Beyond, every other one is kept.
_RANGE_DB = 35
_SPREADS = {
    "delay_spread_s": ("RMS delay spread (ns)", 1e9),
    "doppler_spread_hz": ("RMS Doppler spread (Hz)", 1),
    "k_factor_db": ("K-factor (dB)", 1),
}


class Summary:
    def __init__(self, fmt: FrameFormat) -> None:
        self.count = 0
        self._delay_resolution_s, self._doppler_resolution_hz = (
            1 / band_hz(fmt),
            1 / duration_s(fmt),
        )
        self._delays = (
            np.arange(-0.3 * fmt.subcarriers, 0.7 * fmt.subcarriers, 0.25)
            * self._delay_resolution_s
        )
        self._dopplers = np.linspace(-1, 1, 81) * fmt.spacing_hz / 14
        self._scattering = np.zeros((self._dopplers.size, self._delays.size))
        self._squares = np.zeros(2)  # the sums of both spreads'
        #: The sums of the time, of 1, of the power delay profile and of the Doppler spectrum.
        self._columns: list[Array] = []
        self._values: list[list[float]] = []
        self._per_column = self._per_value = 1
        self._start_s = math.nan

    def add(self, one: Sounding) -> None:
        rays = Rays(one.gain, one.delay_s, one.doppler_hz, 0)
        moments = Moments.of(one.fmt, rays)
        self._squares += moments.delay_spread_s**2, moments.doppler_spread_hz**2
        scattering = self._scattering_of(one.fmt, response(one.fmt, rays), moments.mean_delay_s)
        self._scattering += scattering

        self._start_s = self._start_s if self.count else one.time_s
        level = 10 ** (one.level_dbfs / 10)
        column = np.concatenate(
            [
                [one.time_s - self._start_s, 1],
                level * scattering.sum(axis=0),
                level * scattering.sum(axis=1),
            ]
        )
        if self.count % self._per_column:
            self._columns[-1] += column
        else:
            if len(self._columns) == _MOST_COLUMNS:
                self._columns = [
                    a + b for a, b in zip(self._columns[::2], self._columns[1::2], strict=True)
                ]
                self._per_column *= 2
            self._columns.append(column)
        if self.count % self._per_value == 0:
            if len(self._values) == _MOST_VALUES:
                self._values, self._per_value = self._values[::2], 2 * self._per_value
            self._values.append([getattr(one, name) for name in _SPREADS])
        self.count += 1

    def _scattering_of(self, fmt: FrameFormat, gains: Array, mean_delay_s: float) -> Array:
        """With Hann windows, and about the mean delay, since the absolute one is not known."""

        def transform(places: Array, size: int, span: float) -> Array:
            return np.exp(
                2j * np.pi * np.outer(places, np.arange(size) * span / size).astype(np.float32)
            ) * np.hanning(size)

        in_doppler = transform(-self._dopplers, len(gains), duration_s(fmt))
        in_delay = transform(self._delays + mean_delay_s, gains.shape[1], band_hz(fmt))
        power = np.abs(in_doppler @ gains @ in_delay.T) ** 2
        return power / (power.sum() + 1e-300)

    def figures(self) -> dict[str, float]:
        """The spreads are the RMS over the run, and NaN if the resolution does not allow them."""
        resolutions = self._delay_resolution_s, self._doppler_resolution_hz
        spreads = np.sqrt(self._squares / max(self.count, 1))
        delay_s, doppler_hz = np.where(
            spreads >= FINEST_SHARE * np.array(resolutions), spreads, np.nan
        )
        return {
            "delay_spread_s": float(delay_s),
            "doppler_spread_hz": float(doppler_hz),
            "delay_resolution_s": resolutions[0],
            "doppler_resolution_hz": resolutions[1],
        }

    def draw(self) -> Any:
        figure, panels = figures.new_figure(2, 3)
        columns = np.array(self._columns)
        times, powers = columns[:, 0] / columns[:, 1], columns[:, 2:] / columns[:, 1:2]
        profiles, spectra = np.split(powers, [self._delays.size], axis=1)
        delay, doppler = (
            (1e6 * self._delays, "delay from the mean (µs)"),
            (self._dopplers / 1e3, "Doppler from the mean (kHz)"),
        )
        over_time = np.maximum.accumulate(times), "time (s)"
        for axes, title, across, up, power in (
            (panels[0], "Power delay profile", over_time, delay, profiles.T),
            (panels[1], "Doppler spectrum", over_time, doppler, spectra.T),
            (panels[2], "Scattering function", doppler, delay, self._scattering.T),
        ):
            level_db = figures.decibels(power / (power.max() + 1e-300))
            mesh = axes.pcolormesh(
                across[0],
                up[0],
                level_db,
                vmin=-_RANGE_DB,
                vmax=0,
                shading="nearest",
                rasterized=True,
            )
            axes.set(title=title, xlabel=across[1], ylabel=up[1])
            figure.colorbar(mesh, label="dB from the peak")
        for axes, (label, scale), values in zip(
            panels[3:], _SPREADS.values(), np.transpose(self._values), strict=True
        ):
            known = scale * np.sort(values[~np.isnan(values)])
            shares = (
                np.arange(values.size - known.size, values.size) / values.size + 1 / values.size
            )
            axes.step(known, shares, where="post")
            axes.set(xlabel=label, ylabel="share of the bursts below", ylim=(0, 1))
            axes.grid(alpha=0.3)
        figure.suptitle(
            f"{self.count} measurements, with a resolution of "
            f"{1e9 * self._delay_resolution_s:.0f} ns and "
            f"{self._doppler_resolution_hz:.0f} Hz. Spreads below a tenth of that are not drawn."
        )
        return figure
