# SPDX-License-Identifier: GPL-3.0-or-later
"""Modulations, code rates, and their pairs: the modulation and coding schemes (MCS)."""

import functools

import numpy as np

from .._extension import native
from ..base import values
from ..base.types import Array
from ..frame_format import FrameFormat, check_format

_TABLE = native.mcs_table()
BITS_PER_SYMBOL = {scheme.modulation: scheme.bits_per_symbol for scheme in _TABLE}
CODE_RATES = tuple(dict.fromkeys(scheme.code for scheme in _TABLE))
MCS = tuple(scheme.name for scheme in _TABLE)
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


def bit_codec(fmt: FrameFormat, modulation: str, code: str) -> native.BitCodec:
    """The kernel that fills a format's data symbols with one message, with no header."""
    pairs = [(scheme.modulation, scheme.code) for scheme in _TABLE]
    return native.BitCodec(fmt.data_symbols, pairs.index((modulation, code)))


def frame_codec(fmt: FrameFormat) -> native.FrameCodec:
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
