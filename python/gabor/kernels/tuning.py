# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's tuned thresholds: the table in tuning.csv, and a user's changes to it."""

import csv
import dataclasses
import difflib
import types
from collections.abc import Mapping
from pathlib import Path

from .._extension import native
from ..base import values

#: Values for some of the names in TUNING. None leaves them all as they are.
Changes = Mapping[str, float | str] | None


@dataclasses.dataclass(frozen=True)
class Threshold:
    """One tuned number, and the section of `gr-gabor bench` that judges a change to it."""

    value: float
    low: float
    high: float
    unit: str
    benchmark: str
    meaning: str


def _read_table() -> dict[str, Threshold]:
    with Path(__file__).with_suffix(".csv").open(encoding="utf-8", newline="") as file:
        _, *rows = csv.reader(file)
    return {
        name: Threshold(float(value), float(low), float(high), *texts)
        for name, value, low, high, *texts in rows
    }


TUNING: Mapping[str, Threshold] = types.MappingProxyType(_read_table())


def checked(changes: Changes) -> dict[str, float]:
    """The changes, once their names are known and their values within the limits."""
    if changes is not None and not isinstance(changes, Mapping):
        raise TypeError("tuning must be a dict, such as {'preamble_search.threshold': 5.5}")
    return {name: _checked_value(name, value) for name, value in (changes or {}).items()}


def _checked_value(name: str, value: object) -> float:
    if name not in TUNING:
        [nearest] = difflib.get_close_matches(str(name), TUNING, n=1, cutoff=0)
        raise ValueError(f"no threshold is called {name}; the nearest in gabor.TUNING is {nearest}")
    return values.number(name, value, TUNING[name].low, TUNING[name].high)


def with_defaults(changes: Changes) -> dict[str, float]:
    return {name: threshold.value for name, threshold in TUNING.items()} | checked(changes)


def for_one_of_several(changes: Changes) -> dict[str, float]:
    """Each antenna of an array gets a rougher quick fit."""
    table = with_defaults(changes)
    names = "quick_correlation", "quick_strong_noise"
    return table | {f"pilot_fit.{name}": table[f"array_estimator.{name}"] for name in names}


def for_kernels(changes: Changes) -> native.Tuning:
    """The table from which each kernel fills its parameter struct."""
    return native.Tuning(with_defaults(changes))
