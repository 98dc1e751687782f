# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads numbers and names as people type them, and names the culprit when it cannot."""

import math
import numbers
import re
from collections.abc import Iterable
from decimal import Decimal

_PREFIXES = {"g": 9, "G": 9, "M": 6, "k": 3, "K": 3, "m": -3, "u": -6, "µ": -6, "n": -9}
_NUMBER = re.compile(
    r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?)\s*([gGMkKmuµn]?)(?i:hz|s|s/s|sps)?"
)
_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}


def number(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """A finite number from `low` to `high`. Text may be like 5.9e9, 5.9G or 5900 MHz."""
    result = math.nan
    if isinstance(value, str):
        if match := _NUMBER.fullmatch(value.strip().replace("\N{MINUS SIGN}", "-")):
            result = float(Decimal(match[1]).scaleb(_PREFIXES.get(match[2], 0)))
    elif isinstance(value, numbers.Real) and not isinstance(value, bool):
        result = float(value)
    if not math.isfinite(result):
        raise ValueError(f"{name} is {_shown(value)}, not a number such as 12, 5.9e9 or 5.9G")
    if not low <= result <= high:
        limits = f"at least {low:.10g}" if high == math.inf else f"from {low:.10g} to {high:.10g}"
        raise ValueError(f"{name} is {result:.10g}, but must be {limits}")
    return result


def integer(name: str, value: object, low: float = 0, high: float = math.inf) -> int:
    """A whole number from `low` to `high`."""
    result = number(name, value, low, high)
    if result != int(result):
        raise ValueError(f"{name} is {result:g}, but must be whole, such as {round(result)}")
    return int(result)


def flag(name: str, value: object) -> bool:
    """True or false, also as yes, no, on, off, 1 or 0."""
    try:
        return _TRUTH[str(value).strip().lower()]
    except KeyError:
        raise ValueError(f"{name} is {_shown(value)}, but must be true or false") from None


def plain_name(text: str) -> str:
    """What is left of a name when case and separators do not matter."""
    return re.sub(r"[\s_-]", "", text).lower()


def choice(name: str, value: object, options: Iterable[str]) -> str:
    """The option that `value` names, whatever its case and separators."""
    known = {plain_name(option): option for option in options}
    if isinstance(value, str) and plain_name(value) in known:
        return known[plain_name(value)]
    raise ValueError(f"{name} is {_shown(value)}, but must be one of {', '.join(known.values())}")


def noise_variance(snr_db: float) -> float:
    """The noise per cell, for cells of unit energy. An infinite SNR gives 0."""
    if snr_db == math.inf:
        return 0.0
    return 10 ** (-number("snr_db", snr_db, -100, 300) / 10)


def stated_noise(snr_db: float | None) -> float:
    """The noise variance for a kernel: NaN has it measured, or read from tags."""
    return math.nan if snr_db is None else noise_variance(snr_db)


def _shown(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
