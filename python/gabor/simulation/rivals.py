# SPDX-License-Identifier: GPL-3.0-or-later
"""Our link beside the paper's, OTFS and OFDM, each with the settings that serve it best."""

import dataclasses
import functools
import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..arrays.emulator import Emulator
from ..base.types import Array
from ..display import figures
from ..frame_format import FrameFormat
from .curves import crossing, where
from .plots import draw_curves
from .results import Row

SPEEDS_KMH = (200, 500)
_preset = FrameFormat.preset
#: Format, estimator, iterations and code, and the Eb/N0 at which a sweep may end. Without
#: iterations, OTFS needs a wider guard and a stronger pilot.
LINKS = {
    "v2x": (_preset("v2x"), "srh-auto", 5, "ldpc-1/2", 5.5),
    "v2x, no precoder": (_preset("v2x", precoder="none"), "srh-auto", 5, "ldpc-1/2", 6.5),
    "the paper's link": (_preset("paper"), "srh-mna", 0, "1/2", 12),
    "OTFS, one pass": (
        _preset("otfs", guard=(12, 16), pilot_power_db=27),
        "embedded",
        0,
        "ldpc-1/2",
        11,
    ),
    "OTFS, our iterations": (_preset("otfs"), "embedded", 5, "ldpc-1/2", 5.5),
    "OTFS, rectangular pulse": (
        _preset("otfs", pulse="rectangular", step=85),
        "embedded",
        5,
        "ldpc-1/2",
        6,
    ),
    "OFDM, our iterations": (_preset("ofdm"), "wiener", 5, "ldpc-1/2", 7),
    "OFDM, our precoder too": (
        _preset("ofdm", precoder="shuffled-fft", step=108),
        "wiener",
        5,
        "ldpc-1/2",
        6,
    ),
}
_GUARDS = list(itertools.product((3, 6, 9, 15), (3, 6, 10, 16, 32)))
_OVERHEAD_SNR_DB = 15


@dataclasses.dataclass
class Comparison:
    """`run` is `gabor.simulate` on this channel, with this seed and these frames by default."""

    run: Callable[..., list[Row]]
    channel: str
    seed: int
    frames: int
    quick: bool

    @property
    def _packets(self) -> int:
        """A loss of 1% takes more frames to see than a BER does."""
        return self.frames if self.quick else 5 * self.frames

    @functools.cached_property
    def _loss_rows(self) -> list[Row]:
        rows = []
        for name, (fmt, estimator, iterations, code, last_db) in LINKS.items():
            rows += self.run(
                {name: fmt},
                eb_n0_db=np.arange(2, last_db + 0.1, 1 if self.quick else 0.5),
                speed_kmh=SPEEDS_KMH,
                estimator=estimator,
                iterations=iterations,
                code=code,
                frames=self._packets,
                errors=30_000,  # about a hundred frames
            )
        return rows

    def waveforms(self) -> Any:
        figure, panels = figures.new_figure(1, 2)
        for axes, speed in zip(panels, SPEEDS_KMH, strict=True):
            alike = {"estimator": "", "iterations": 0, "code": ""}  # so the name alone is shown
            rows = [row | alike for row in where(self._loss_rows, speed_kmh=speed)]
            draw_curves(axes, rows, "fer", "eb_n0_db", legend=False)
            needed = np.sort(self._limits_db[speed])
            axes.plot(
                needed, np.arange(needed.size, 0, -1) / needed.size, "k", label="outage capacity"
            )
            axes.set(title=f"{speed} km/h", ylabel="packet loss", ylim=(1e-3, 1), xlim=(0, 13))
        panels[0].legend(fontsize="x-small", loc="upper right")
        figure.suptitle("QPSK at rate 1/2, with perfect timing and all overhead counted")
        return figure

    @functools.cached_property
    def _limits_db(self) -> dict[int, Array]:
        return {speed: self._limit_db(speed) for speed in SPEEDS_KMH}

    def _limit_db(self, speed_kmh: float) -> Array:
        fmt = FrameFormat.preset("v2x")
        air = Emulator(fmt, self.channel, speed_kmh=speed_kmh, drop_per_frame=True, seed=self.seed)
        counts = np.diff([*range(0, self._packets, 100), self._packets])
        channels = (air.process_frames(np.zeros(n * fmt.frame_samples))[1] for n in counts)
        return np.concatenate([least_snr_db(batch, 1) for batch in channels])

    def needs(self) -> Iterator[tuple[str, float]]:
        """The Eb/N0 for each link's loss of 10% and 1%."""
        for speed, percent in itertools.product(SPEEDS_KMH, (10, 1)):
            text = f"Eb/N0 for {percent}% loss at {speed} km/h (dB)"
            for name in LINKS:
                rows = where(self._loss_rows, waveform=name, speed_kmh=speed)
                curve = ((row["eb_n0_db"], row["fer"] or 0.5 / row["frames"]) for row in rows)
                yield f"{name}: {text}", crossing(curve, percent / 100)
            yield (
                f"outage capacity: {text}",
                float(np.percentile(self._limits_db[speed], 100 - percent)),
            )

    def overhead(self) -> Any:
        """Every frame has cells of unit mean energy, and the paper's receiver of one pass."""
        run = functools.partial(self.run, snr_db=_OVERHEAD_SNR_DB, speed_kmh=SPEEDS_KMH)
        paper, otfs = FrameFormat(), FrameFormat.preset("otfs", pilot_power_db=None)
        counts = [128, 256, 512, 1024] if self.quick else [128, 192, 256, 384, 512, 768, 1024]
        accordion = run(
            {"accordion": paper}, pilots=counts, estimator=["srh-mna", "srh-auto", "perfect"]
        )
        guards = {f"guard {g}": otfs.replace(guard=g) for g in _GUARDS[:: 4 if self.quick else 1]}
        embedded = run(guards, estimator="embedded")

        figure, panels = figures.new_figure(1, 2)
        for axes, speed in zip(panels, SPEEDS_KMH, strict=True):
            rows = [
                row | {"overhead": 100 * row["pilots"] / (paper.data_symbols + row["pilots"])}
                for row in where(accordion, speed_kmh=speed)
            ]
            rows += [
                row | {"overhead": 100 * row["pilots"] / otfs.is_pilot.size}
                for row in _unbeaten(where(embedded, speed_kmh=speed))
            ]
            alike = {"waveform": "", "precoder": "", "pilots": 0}
            draw_curves(axes, [row | alike for row in rows], "ber", "overhead", speed == 200)
            axes.set(title=f"{speed} km/h", ylim=(1e-4, 0.3))
        figure.suptitle(
            f"Accordion pilots, and the embedded pilot's best guards, at {_OVERHEAD_SNR_DB} dB"
        )
        return figure


def _unbeaten(rows: list[Row]) -> list[Row]:
    """Those whose BER no smaller overhead has reached."""
    kept: list[Row] = []
    for row in sorted(rows, key=lambda row: (row["pilots"], row["ber"])):
        if not kept or row["ber"] < kept[-1]["ber"]:
            kept.append(row)
    return kept


def least_snr_db(channels: Array, bits_per_cell: float) -> Array:
    """For each frame, the Es/N0 at which Gaussian symbols could just carry so much.

    With one bit a cell and no overhead, that is Eb/N0 too.
    """
    gains = np.abs(channels.reshape(len(channels), -1)) ** 2
    snr_db = np.zeros((len(gains), 1), np.float32)
    for step_db in 32 / 2 ** np.arange(14):
        capacity = np.log2(1 + gains * 10 ** (snr_db / 10)).mean(axis=1, keepdims=True)
        snr_db += np.where(capacity < bits_per_cell, step_db, -step_db)
    return snr_db.ravel()
