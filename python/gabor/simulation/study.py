# SPDX-License-Identifier: GPL-3.0-or-later
"""What a sweep consists of: cases, each sent once, and points, each a way to receive it."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from ..channels.drops import ChannelModel
from ..channels.impairments import Impairments
from ..estimators import Estimator, suits
from ..frame_format import FrameFormat
from .efficiency import eb_over_es_db


@dataclasses.dataclass(frozen=True)
class Case:
    """Everything that shapes the signal before the noise."""

    fmt: FrameFormat
    model: ChannelModel
    speed_kmh: float
    modulation: str
    code: str
    antennas: int = 1
    waveform: str | None = None  # the format's name, if several are compared


@dataclasses.dataclass(frozen=True)
class Point:
    """Everything after that."""

    estimator: str
    iterations: int
    snr_db: float
    eb_n0_db: float | None = None  # if the SNR was stated so


@dataclasses.dataclass(frozen=True)
class Study:
    cases: Sequence[Case]
    points: Sequence[Point]
    estimators: dict[str, Estimator]
    seed: int
    impairments: Impairments
    normalize: bool
    lmmse_grid: Sequence[int] | None
    frames: int
    errors: int | None
    antenna_correlation: float = 0
    counts_overhead: bool = False  # the points' SNRs are Eb/N0

    def points_of(self, case: Case) -> list[Point]:
        """Those whose estimator suits its format."""
        points = [p for p in self.points if suits(case.fmt, self.estimators[p.estimator])]
        if not self.counts_overhead:
            return points
        gap_db = eb_over_es_db(case.fmt, case.modulation, case.code)
        return [
            Point(p.estimator, p.iterations, round(p.snr_db - gap_db, 6), p.snr_db) for p in points
        ]

    def settings(self, case: Case, point: Point) -> dict[str, Any]:
        """The columns that tell one result from another."""
        return {
            **({"waveform": case.waveform} if case.waveform else {}),
            "channel": case.model.name,
            "speed_kmh": case.speed_kmh,
            "pilots": case.fmt.pilots,
            "precoder": case.fmt.precoder,
            "subframes": case.fmt.subframes,
            "pulse": case.fmt.pulse if isinstance(case.fmt.pulse, str) else "custom",
            "modulation": case.modulation,
            "code": case.code,
            **({"antennas": case.antennas} if case.antennas > 1 else {}),  # as release 1 stored it
            **{name: value for name, value in vars(point).items() if value is not None},
        }

    def conditions(self, case: Case) -> dict[str, Any]:
        """Whatever else a result depends on."""
        return {
            "seed": self.seed,
            "normalize": self.normalize,
            "lmmse_grid": self.lmmse_grid,
            "channel_fingerprint": case.model.fingerprint(),
            "format": case.fmt.settings(),
            **self.impairments.conditions(),
            **({"antenna_correlation": self.antenna_correlation} if case.antennas > 1 else {}),
        }


SETTING_NAMES = (
    "waveform",
    "channel",
    "speed_kmh",
    "pilots",
    "precoder",
    "subframes",
    "pulse",
    "modulation",
    "code",
    "antennas",
    "estimator",
    "iterations",
    "snr_db",
    "eb_n0_db",
)


_OF_A_FORMAT = ("pilots", "precoder", "subframes", "pulse")


def varying_settings(rows: Sequence[dict[str, Any]]) -> list[str]:
    """The settings that are not the same in all results, but for those that follow from others."""

    def varies(name: str, within: str = "") -> bool:
        return len({(row.get(within), row.get(name)) for row in rows}) > len(
            {row.get(within) for row in rows}
        )

    stated = [
        n for n in SETTING_NAMES if n != "snr_db" or not all("eb_n0_db" in row for row in rows)
    ]
    return [name for name in stated if varies(name, "waveform" if name in _OF_A_FORMAT else "")]
