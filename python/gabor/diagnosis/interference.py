# SPDX-License-Identifier: GPL-3.0-or-later
"""Sums up, for inspect, where a recording's frames were hit."""

import collections
import math

import numpy as np

from ..arrays.modem import Reception
from ..frame_format import FrameFormat

_REMEMBERED_FRAMES = 2000
#: A clean channel is taken for interference in a few frames of a thousand, and weakly.
_NOTABLE_SHARE, _NOTABLE_DB = 0.02, 0.0
_MOST_BANDS = 4


class InterferenceSummary:
    def __init__(self, fmt: FrameFormat) -> None:
        self._fmt, self._frames, self._hit = fmt, 0, 0
        self._levels_db: collections.deque[float] = collections.deque(maxlen=_REMEMBERED_FRAMES)
        self._lost = np.zeros(fmt.subcarriers)
        self._pulsed = 0

    def add(self, frame: Reception) -> bool:
        """Returns whether it was hit. Without a header it may be no frame at all."""
        if "mcs" not in frame.metadata:
            return False
        self._frames += 1
        if frame.interference is None:
            return False
        self._hit += 1
        self._levels_db.append(frame.metadata["interference_db"])
        lost = 1 - 1 / (1 + frame.interference.reshape(-1, *frame.channel.shape[-2:]).max(axis=0))
        self._lost += lost.mean(axis=0)
        self._pulsed += bool((np.median(lost, axis=1)[1:-1] > 0.3).any())
        return True

    def statistics(self) -> dict[str, float]:
        level_db = float(np.median(self._levels_db)) if self._hit else math.nan
        return {"interfered_frames": self._hit, "interference_db": level_db}

    def explains(self, failed_frames: int) -> bool:
        return 2 * self._hit >= failed_frames

    def finding(self) -> str | None:
        if not self._hit or (
            self._hit < _NOTABLE_SHARE * self._frames and max(self._levels_db) < _NOTABLE_DB
        ):
            return None
        places = [f"at {megahertz:+.2f} MHz" for megahertz in self._bands()]
        if self._pulsed > self._hit / 4:
            places.append("in pulses")
        return (
            f"interference in {self._hit} of {self._frames} frames, "
            f"{self.statistics()['interference_db']:+.0f} dB against the signal: "
            f"{', '.join(places) or 'at changing frequencies'}"
        )

    def _bands(self) -> list[float]:
        """The middles of the runs of subcarriers that are hit far more than the others."""
        fmt, lost = self._fmt, self._lost / self._hit
        over = np.flatnonzero(lost > np.median(lost) + 0.05 + 0.5 * np.median(lost))
        runs = [run for run in np.split(over, np.flatnonzero(np.diff(over) > 1) + 1) if run.size]
        middles = [np.average(run, weights=lost[run]) - fmt.subcarriers // 2 for run in runs]
        return (
            [float(middle) * fmt.spacing_hz / 1e6 for middle in middles]
            if len(runs) <= _MOST_BANDS
            else []
        )
