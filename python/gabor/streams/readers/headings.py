# SPDX-License-Identifier: GPL-3.0-or-later
"""What the heading of a table of samples says about its columns."""

import dataclasses
import re
from typing import NamedTuple

import numpy as np

from ...base.types import Array

_WORDS = {
    "i": {"i", "re", "real", "inphase"},
    "q": {"q", "im", "imag", "imaginary", "quadrature", "quad"},
    "magnitude": {"mag", "magnitude", "abs", "amp", "amplitude"},
    "phase": {"phase", "angle", "arg"},
    "time": {"t", "time", "timestamp"},
}
_SECONDS = {"s": 1, "sec": 1, "seconds": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_DECIBELS = {"db", "dbm", "dbfs", "dbv"}


class _Column(NamedTuple):
    place: int
    words: frozenset[str]
    #: Its antenna's, as in "I2" or "ch2 real".
    number: int


def _columns(cells: list[str]) -> dict[str, list[_Column]]:
    """By their meaning, and in the order of their antennas. Others are left out."""
    found: dict[str, list[_Column]] = {meaning: [] for meaning in _WORDS}
    for place, cell in enumerate(cells):
        spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", cell).lower()
        words = frozenset(re.findall(r"[a-z]+", re.sub(r"\bin[-_ ]?phase", "inphase", spaced)))
        number = int("0" + "".join(re.findall(r"\d+", cell)[:1]))
        if meaning := next((m for m, names in _WORDS.items() if words & names), None):
            found[meaning].append(_Column(place, words, number))
    return {meaning: sorted(some, key=lambda c: c.number) for meaning, some in found.items()}


@dataclasses.dataclass(frozen=True)
class Heading:
    width: int
    #: For each antenna, the places of I and Q, or of magnitude and phase.
    places: list[int]
    is_polar: bool
    is_in_db: bool
    #: None if the heading gives no unit for the phase.
    is_in_degrees: bool | None
    #: The place of a time that has a unit, and that unit in seconds.
    time: tuple[int, float] | None

    def parts(self, values: Array) -> Array:
        """I and Q, from the numbers at `places`: (rows, 2 x antennas)."""
        if not self.is_polar:
            return values
        size, angle = values[:, ::2], values[:, 1::2]
        with np.errstate(all="ignore"):
            samples = (10 ** (size / 20) if self.is_in_db else size) * np.exp(
                1j * (np.radians(angle) if self.is_in_degrees else angle)
            )
        return np.ascontiguousarray(samples).view(float)


def read_heading(cells: list[str]) -> Heading | None:
    """None unless it names I and Q, or magnitude and phase, for each antenna."""
    found = _columns(cells)
    is_polar = not (found["i"] and found["q"])
    first, second = (found[m] for m in (("magnitude", "phase") if is_polar else ("i", "q")))
    if not first or len(first) != len(second):
        return None
    units = {word[:3] for word in second[0].words} & {"deg", "rad"}
    times = [(c.place, _SECONDS[w]) for c in found["time"] for w in c.words & _SECONDS.keys()]
    return Heading(
        len(cells),
        [column.place for pair in zip(first, second, strict=True) for column in pair],
        is_polar,
        bool(first[0].words & _DECIBELS),
        "deg" in units if units else None,
        times[0] if times else None,
    )
