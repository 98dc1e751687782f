# SPDX-License-Identifier: GPL-3.0-or-later
"""What a sweep consists of: cases, each sent once, and points, each a way to receive it."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from ..channels.drops import ChannelModel
from ..channels.impairments import Impairments
from ..estimators import Estimator
from ..frame_format import FrameFormat


@dataclasses.dataclass(frozen=True)
class Case:
    """Everything that shapes the signal before the noise."""

    fmt: FrameFormat
    model: ChannelModel
    speed_kmh: float
    modulation: str
    code: str
    antennas: int = 1


@dataclasses.dataclass(frozen=True)
class Point:
    """Everything after that."""

    estimator: str
    iterations: int
    snr_db: float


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

    def settings(self, case: Case, point: Point) -> dict[str, Any]:
        """The columns that tell one result from another."""
        return {
            "channel": case.model.name,
            "speed_kmh": case.speed_kmh,
            "pilots": case.fmt.pilots,
            "precoder": case.fmt.precoder,
            "subframes": case.fmt.subframes,
            "pulse": case.fmt.pulse if isinstance(case.fmt.pulse, str) else "custom",
            "modulation": case.modulation,
            "code": case.code,
            **({"antennas": case.antennas} if case.antennas > 1 else {}),  # as release 1 stored it
            **dataclasses.asdict(point),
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
)


def varying_settings(rows: Sequence[dict[str, Any]]) -> list[str]:
    """The settings that are not the same in all results."""
    return [name for name in SETTING_NAMES if len({row[name] for row in rows}) > 1]
