# SPDX-License-Identifier: GPL-3.0-or-later
"""The six panels that `rx --gui` and `inspect` both draw."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base.types import Array
from ..frame_format import FrameFormat
from . import figures

SPECTRUM_SAMPLES = 8192
_BINS = 256

#: (time in s, SNR in dB, packet loss); NaN where there is none.
Moment = tuple[float, float, float]


@dataclasses.dataclass
class Snapshot:
    """Some recent samples, and one frame's channel grid, symbols and interference."""

    samples: Array = dataclasses.field(default_factory=lambda: np.zeros(0, np.complex64))
    channel: Array | None = None
    symbols: Array | None = None
    interference: Array | None = None


def spectrum(samples: Array) -> Array:
    """Mean power in each bin, lowest frequency first."""
    rows = np.pad(samples, (0, -samples.size % _BINS or _BINS * (not samples.size))).reshape(
        -1, _BINS
    )
    window = np.blackman(_BINS)
    bins = np.fft.fft(np.nan_to_num(rows, posinf=0, neginf=0) * (window / window.sum()))
    return np.fft.fftshift(np.mean(np.abs(bins) ** 2, axis=0))


def draw_link(
    figure: Any, fmt: FrameFormat, rate: float, snapshot: Snapshot, history: Sequence[Moment]
) -> None:
    """Fills `figure`. The snapshot's samples are at `rate`."""
    figure.clear()
    (band, points, snr), (grid, spread, loss) = figure.subplots(2, 3)

    megahertz = np.fft.fftshift(np.fft.fftfreq(_BINS, 1e6 / rate))
    band.plot(megahertz, figures.decibels(spectrum(snapshot.samples)))
    band.set(title="Spectrum", xlabel="frequency (MHz)", ylabel="dBFS per bin")

    points.set(title="Constellation", xlabel="I", ylabel="Q", xlim=(-2, 2), ylim=(-2, 2), aspect=1)
    if snapshot.symbols is not None:
        shown = snapshot.symbols[:4096]
        points.plot(shown.real, shown.imag, ".", ms=2, alpha=0.5)

    grid.set_title("Channel over time and frequency")
    spread.set_title("Channel over delay and Doppler")
    for axes, draw in ((grid, figures.draw_time_frequency), (spread, figures.draw_delay_doppler)):
        if snapshot.channel is None:
            axes.text(0.5, 0.5, "no frame", ha="center", transform=axes.transAxes)
            axes.set(xticks=[], yticks=[])
        else:
            figure.colorbar(draw(axes, fmt, snapshot.channel), label="dB")
    if snapshot.interference is not None:
        figures.mark_interference(grid, fmt, snapshot.interference)

    seconds, snr_db, lost = np.array(history, float).reshape(-1, 3).T
    snr.plot(seconds, snr_db, ".-", ms=3, lw=0.5)
    snr.set(title="SNR", xlabel="time (s)", ylabel="Es/N0 (dB)")
    loss.plot(seconds, 100 * lost, ".-", ms=3, lw=0.5, color="C3")
    loss.set(title="Packet loss so far", xlabel="time (s)", ylabel="%")
    loss.set_ylim(-0.2, max(5, 1.1 * np.nanmax(100 * lost, initial=0)))
    for axes in (band, points, snr, loss):
        axes.grid(alpha=0.3)
