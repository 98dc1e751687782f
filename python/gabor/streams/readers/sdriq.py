# SPDX-License-Identifier: GPL-3.0-or-later
"""SDRangel's .sdriq: a header with a CRC, and integers."""

import struct
import zlib
from collections.abc import Iterator

import numpy as np

from ..endpoints import Source
from ..recording import Mark, Recording, read_pieces
from ..sample_types import SampleType

_HEADER = struct.Struct("<IQQIII")
_LAST_SECOND = 1 << 35  # early versions count seconds, and later ones milliseconds


def is_header(head: bytes) -> bool:
    if len(head) < _HEADER.size:
        return False
    _, _, _, bits, _, crc = _HEADER.unpack_from(head)
    return bits in (16, 24) and crc == zlib.crc32(head[: _HEADER.size - 4])


def open_sdriq(source: Source) -> Recording:
    rate, centre_hz, stamp, bits, _, _ = _HEADER.unpack(source.read(_HEADER.size))
    time = (stamp, 0.0) if stamp < _LAST_SECOND else (stamp // 1000, stamp % 1000 / 1000)

    def pieces() -> Iterator[bytes | Mark]:
        yield Mark(time=time)
        for piece in read_pieces(source.read):
            if bits == 24:  # in the low bits of 32
                piece = (np.frombuffer(piece, "<i4", len(piece) // 4) << 8).tobytes()
            yield piece

    sample_type = SampleType.named("ci16" if bits == 16 else "ci32")
    return Recording(source.name, sample_type, pieces(), rate or None, centre_hz=centre_hz or None)
