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
_SCHEMES = {(s.modulation, s.code): s for s in (*_TABLE, *(s.with_ldpc() for s in _TABLE))}
CODE_RATES = tuple(dict.fromkeys(code for _, code in _SCHEMES))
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
    return native.BitCodec(fmt.data_symbols, _SCHEMES[modulation, code])


def header_symbols(fmt: FrameFormat) -> int:
    return fmt.header_symbols or native.header_symbols(fmt.air_format)


@functools.lru_cache(maxsize=8)
def _layout(fmt: FrameFormat) -> native.PacketLayout | None:
    if fmt.data_symbols <= header_symbols(fmt):
        return None
    return native.PacketLayout(
        fmt.air_format, [one.data_symbols for one in fmt.lengths], header_symbols(fmt)
    )


def packet_layout(fmt: FrameFormat) -> native.PacketLayout:
    """How packets are cut, and laid out on a format's data symbols."""
    if layout := _layout(check_format(fmt)):
        return layout
    raise ValueError(
        f"a frame of {fmt.data_symbols} data symbols has no room for packets, since their header "
        f"takes {header_symbols(fmt)}; raise data_steps or subcarriers"
    )


def burst_sizes(fmt: FrameFormat, packet_size: int, mcs: str) -> list[int]:
    """The samples in each of a packet's bursts."""
    classes = packet_layout(fmt).length_classes(packet_size, mcs_index(fmt, mcs))
    return [fmt.lengths[length_class].burst_samples for length_class in classes]


def payload_bytes(fmt: FrameFormat, mcs: str = DEFAULT_MCS) -> int:
    """The bytes that one frame carries. Longer packets are split over several frames."""
    layout, index = _layout(check_format(fmt)), MCS.index(values.choice("mcs", mcs, MCS))
    return layout.capacity(index) if layout else 0


def mcs_index(fmt: FrameFormat, mcs: str) -> int:
    """The number of an MCS on the air, if the format has room for it."""
    name = values.choice("mcs", mcs, MCS)
    if not payload_bytes(fmt, name):
        raise ValueError(
            f"a frame of {fmt.data_symbols} data symbols has no room for a payload at {name}; "
            "raise data_steps or subcarriers"
        )
    return MCS.index(name)
