# SPDX-License-Identifier: GPL-3.0-or-later
"""The sample rate and the centre frequency that recorders put in a file's name."""

import os
import re

_SCALES = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9}


def _with_unit(name: str, unit: str) -> list[float]:
    """Universal Radio Hacker writes 6_25MSps; after another number, _ only separates."""
    pattern = rf"(?<![\d.])(\d+(?:\.\d+)?|(?<=-)\d{{1,3}}_\d+)([kMG]?){unit}(?![a-z])"
    found = re.findall(pattern, name, re.I)
    return [float(digits.replace("_", ".")) * _SCALES[scale.lower()] for digits, scale in found]


def stated_by_name(path: str) -> tuple[float | None, float | None]:
    """(rate, centre), each where the name leaves no doubt."""
    name = os.path.basename(path)
    if gqrx := re.search(r"gqrx_\d{8}_\d{6}_(\d+)_(\d+)_fc", name):
        return float(gqrx[2]), float(gqrx[1])
    if rtl_433 := re.search(r"_(\d+(?:\.\d+)?)M_(\d+(?:\.\d+)?)k\.", name):
        return 1e3 * float(rtl_433[2]), 1e6 * float(rtl_433[1])
    rates = _with_unit(name, "sps")
    centres = [hz for hz in _with_unit(name, "hz") if hz > 70e6]  # less may be a bandwidth
    return (rates[0] if len(rates) == 1 else None), (centres[0] if centres else None)


def hinted_rates(path: str) -> list[float]:
    """Every number in the name that could be a rate."""
    name = os.path.basename(path)
    scientific = [float(text) for text in re.findall(r"\d+(?:\.\d+)?e\d\b", name.replace("_", " "))]
    return scientific + _with_unit(name, "(?:sps|s|hz)?")
