# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads figures off the results of a sweep."""

import itertools
import math
from collections.abc import Iterable
from typing import Any

from .results import Row


def where(rows: list[Row], **settings: Any) -> list[Row]:
    return [row for row in rows if all(row[name] == value for name, value in settings.items())]


def crossing(points: Iterable[tuple[float, float]], level: float) -> float:
    """Where a curve falls through `level`, between its points on a log scale; NaN if never."""
    for (left, above), (right, below) in itertools.pairwise(sorted(points)):
        if above >= level > below:
            return left + (right - left) * math.log(above / level) / math.log(above / below)
    return math.nan


def snr_at(rows: list[Row], ber: float) -> float:
    return crossing(((row["snr_db"], row["ber"] or row["ber_high"]) for row in rows), ber)
