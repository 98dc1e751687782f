# SPDX-License-Identifier: GPL-3.0-or-later
"""The six panels that `rx --gui` and `inspect` both draw."""

import dataclasses
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base.types import Array
from ..frame_format import FrameFormat
from . import figures

SPECTRUM_SAMPLES = 8192
_BINS = 256

#: (time in s, SNR in dB, packet loss, and each of several antennas' SNR); NaN where there is none.
Moment = tuple[float, ...]


@dataclasses.dataclass
class Snapshot:
    """Some recent samples, and one frame's channel grid, symbols, interference and metadata.

    All but the symbols and the metadata may have an axis of antennas in front.
    """

    samples: Array = dataclasses.field(default_factory=lambda: np.zeros(0, np.complex64))
    channel: Array | None = None
    symbols: Array | None = None
    interference: Array | None = None
    metadata: dict[str, Any] = dataclasses.field(default_factory=dict)


def spectrum(samples: Array) -> Array:
    """Mean power in each bin, lowest frequency first."""
    rows = np.pad(samples, (0, -samples.size % _BINS or _BINS * (not samples.size))).reshape(
        -1, _BINS
    )
    window = np.blackman(_BINS)
    bins = np.fft.fft(np.nan_to_num(rows, posinf=0, neginf=0) * (window / window.sum()))
    return np.fft.fftshift(np.mean(np.abs(bins) ** 2, axis=0))


def _draw_channel(
    figure: Any, fmt: FrameFormat, snapshot: Snapshot, grid: Any, spread: Any
) -> None:
    """Each antenna over time and frequency, and the clearest over delay and Doppler."""
    grid.set_title("Channel over time and frequency")
    spread.set_title("Channel over delay and Doppler")
    if snapshot.channel is None:
        for axes in (grid, spread):
            axes.text(0.5, 0.5, "no frame", ha="center", transform=axes.transAxes)
            axes.set(xticks=[], yticks=[])
        return
    channels, panels = snapshot.channel.reshape(-1, *snapshot.channel.shape[-2:]), [grid]
    if len(channels) > 1:
        panels = grid.get_subplotspec().subgridspec(1, len(channels)).subplots(sharey=True).tolist()
        grid.remove()
    images = [figures.draw_time_frequency(p, fmt, h) for p, h in zip(panels, channels, strict=True)]
    for number, (axes, image) in enumerate(zip(panels, images, strict=True)):
        image.set_clim(max(other.get_clim() for other in images))
        if snapshot.interference is not None:
            figures.mark_interference(
                axes, fmt, snapshot.interference.reshape(channels.shape)[number]
            )
        if len(panels) > 1:
            axes.set(title=f"Antenna {number}", ylabel=None if number else axes.get_ylabel())
    figure.colorbar(images[-1], label="dB")
    clearest = channels[np.argmax(snapshot.metadata.get("antenna_snr_db", [0]))]
    figure.colorbar(figures.draw_delay_doppler(spread, fmt, clearest), label="dB")


def draw_link(
    figure: Any, fmt: FrameFormat, rate: float, snapshot: Snapshot, history: Sequence[Moment]
) -> None:
    """Fills `figure`. The snapshot's samples are at `rate`."""
    figure.clear()
    (band, points, snr), (grid, spread, loss) = figure.subplots(2, 3)

    megahertz = np.fft.fftshift(np.fft.fftfreq(_BINS, 1e6 / rate))
    for samples in np.atleast_2d(snapshot.samples):
        band.plot(megahertz, figures.decibels(spectrum(samples)))
    if len(levels := snapshot.metadata.get("antenna_level_dbfs", [])):
        band.legend([f"antenna {n}: {db:.0f} dBFS" for n, db in enumerate(levels)], fontsize=8)
    band.set(title="Spectrum", xlabel="frequency (MHz)", ylabel="dBFS per bin")

    points.set(title="Constellation", xlabel="I", ylabel="Q", xlim=(-2, 2), ylim=(-2, 2), aspect=1)
    if snapshot.symbols is not None:
        shown = snapshot.symbols[:4096]
        points.plot(shown.real, shown.imag, ".", ms=2, alpha=0.5)

    _draw_channel(figure, fmt, snapshot, grid, spread)

    columns = list(itertools.zip_longest(*history, fillvalue=np.nan)) or [()] * 3
    seconds, snr_db, lost, *each = np.array(columns, float)
    for number, own_db in enumerate(each):
        snr.plot(
            seconds,
            np.where(own_db > -100, own_db, np.nan),
            ".-",
            ms=3,
            lw=0.5,
            label=f"antenna {number}",
        )
    snr.plot(seconds, snr_db, "k.-" if each else ".-", ms=3, lw=0.5, label="combined")
    if each:
        snr.legend(fontsize=8)
    snr.set(title="SNR", xlabel="time (s)", ylabel="Es/N0 (dB)")
    loss.plot(seconds, 100 * lost, ".-", ms=3, lw=0.5, color="C3")
    loss.set(title="Packet loss so far", xlabel="time (s)", ylabel="%")
    loss.set_ylim(-0.2, max(5, 1.1 * np.nanmax(100 * lost, initial=0)))
    for axes in (band, points, snr, loss):
        axes.grid(alpha=0.3)
