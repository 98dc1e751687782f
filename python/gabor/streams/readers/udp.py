# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples in datagrams, with or without the sequence numbers of GNU Radio's UDP Sink."""

import itertools
import struct
from collections.abc import Iterable, Iterator

from ..recording import Mark

_HIGHEST_FIRST = 1 << 40  # two floats of a signal are hardly ever so small a number
_LONGEST_GAP = 1 << 20  # datagrams


def _number(datagram: bytes) -> int:
    return int.from_bytes(datagram[:8], "little")


def _header_bytes(first: bytes, second: bytes) -> int:
    """A sequence number takes 8, and 16 with the datagram's size."""
    if not (0 < _number(first) < _HIGHEST_FIRST and _number(second) == _number(first) + 1):
        return 0
    return 16 if first[8:10] == struct.pack("<H", len(first)) else 8


def without_headers(datagrams: Iterable[bytes], sample_bytes: int) -> Iterator[bytes | Mark]:
    """A gap in the numbers is marked as missing samples."""
    rest = iter(datagrams)
    first = list(itertools.islice(rest, 2))
    if not (size := _header_bytes(*first) if len(first) == 2 else 0):
        yield from itertools.chain(first, rest)
        return
    expected = _number(first[0])
    for datagram in itertools.chain(first, rest):
        if gap := _number(datagram) - expected:
            yield Mark(
                missing=min(max(gap, 1), _LONGEST_GAP) * ((len(datagram) - size) // sample_bytes)
            )
        expected = _number(datagram) + 1
        yield datagram[size:]
