# SPDX-License-Identifier: GPL-3.0-or-later
"""Modulations, code rates, and their pairs: the modulation and coding schemes (MCS)."""

import functools
from typing import Any

import numpy as np

from .._extension import native
from ..base import values
from ..base.types import Array
from ..frame_format import FrameFormat, check_format

BITS_PER_SYMBOL = {"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6}
CODE_RATES = ("1/3", "1/2", "2/3", "3/4", "uncoded")
MCS: tuple[str, ...] = native.MCS_NAMES
DEFAULT_MCS = "qpsk-1/2"


def bits_per_symbol(modulation: str) -> int:
    return BITS_PER_SYMBOL[values.choice("modulation", modulation, BITS_PER_SYMBOL)]


def constellation(modulation: str) -> Array:
    """The points of a modulation, with unit mean energy.

    Point i carries the bits of i, highest first: the signs of I and Q, then the next bit
    of each axis, and so on.
    """
    bits = bits_per_symbol(modulation)
    labels = np.arange(1 << bits)[:, None] >> np.arange(bits)[::-1] & 1
    return np.concatenate([native.Constellation(bits).map(label) for label in labels])


def frame_codec(fmt: FrameFormat) -> Any:
    """The kernel that lays packets out on a format's data symbols."""
    if check_format(fmt).data_symbols <= native.HEADER_SYMBOLS:
        raise ValueError(
            f"a frame of {fmt.data_symbols} data symbols has no room for packets, since their "
            f"header takes {native.HEADER_SYMBOLS}; raise data_steps or subcarriers"
        )
    return native.FrameCodec(fmt.data_symbols)


@functools.lru_cache(maxsize=8)
def _capacities(fmt: FrameFormat) -> dict[str, int]:
    if fmt.data_symbols <= native.HEADER_SYMBOLS:
        return dict.fromkeys(MCS, 0)
    codec = frame_codec(fmt)
    return {name: codec.capacity(index) for index, name in enumerate(MCS)}


def payload_bytes(fmt: FrameFormat, mcs: str = DEFAULT_MCS) -> int:
    """The bytes that one frame carries. Longer packets are split over several frames."""
    return _capacities(check_format(fmt))[values.choice("mcs", mcs, MCS)]


def mcs_index(fmt: FrameFormat, mcs: str) -> int:
    """The number of an MCS on the air, if the format has room for it."""
    name = values.choice("mcs", mcs, MCS)
    if not payload_bytes(fmt, name):
        raise ValueError(
            f"a frame of {fmt.data_symbols} data symbols has no room for a payload at {name}; "
            "raise data_steps or subcarriers"
        )
    return MCS.index(name)
