# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV with I and Q of each antenna in turn, read front to back, so also from a pipe.

The standard library reads no floats, and SciPy reads whole files.
"""

import re
import struct
from collections.abc import Iterator

from ..._extension import native
from ..endpoints import Source
from ..recording import Recording, read_pieces
from ..sample_types import Packed24, SampleType

MAGIC = (b"RIFF", b"RF64", b"BW64")
_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_SEE_DS64 = 0xFFFFFFFF
_TYPES = {
    (_PCM, 8): "cu8",
    (_PCM, 16): "ci16",
    (_PCM, 32): "ci32",
    (_FLOAT, 32): "cf32",
    (_FLOAT, 64): "cf64",
}


def open_wav(source: Source) -> Recording:
    head = source.read(12)
    if head[:4] not in MAGIC or head[8:] != b"WAVE":
        raise ValueError("it is not a WAV file")
    chunks = dict.fromkeys((b"fmt ", b"ds64", b"auxi"), b"")
    while len(head := source.read(8)) == 8:
        kind, size = struct.unpack("<4sI", head)
        if kind == b"data" and len(chunks[b"fmt "]) >= 16:
            sample_type, rate, antennas = _read_layout(chunks[b"fmt "])
            if size == _SEE_DS64 and len(chunks[b"ds64"]) >= 16:
                [size] = struct.unpack_from("<Q", chunks[b"ds64"], 8)
            centre_hz = _read_centre(chunks[b"auxi"])
            return Recording(
                source.name,
                sample_type,
                _samples(source, size),
                rate,
                centre_hz=centre_hz,
                antennas=antennas,
                has_32_bit_centre=True,
            )
        for piece in read_pieces(source.read, size + size % 2):
            if kind in chunks:
                chunks[kind] = piece
    raise ValueError("the WAV file ends before its samples begin")


def _samples(source: Source, size: int) -> Iterator[bytes]:
    """What follows the stated size is samples too, unless it is another chunk.

    The size is wrong in a file of over 4 GB, and in one whose writer was cut off.
    """
    yield from read_pieces(source.read_some, size)
    if not re.match(rb"\0?[\w ]{4}...[\0-\x0f]", source.peek(9), re.S):
        yield from read_pieces(source.read_some)


def _read_centre(auxi: bytes) -> float | None:
    """SDR#, HDSDR and SDRuno put it behind two dates. It has no room for over 4.29 GHz."""
    if len(auxi) < 36 or auxi.startswith((b"<", b"\xff\xfe")):  # others write XML here
        return None
    return struct.unpack_from("<I", auxi, 32)[0] or None


def _read_layout(layout: bytes) -> tuple[SampleType | Packed24, float, int]:
    coding, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", layout)
    if coding == _EXTENSIBLE and len(layout) >= 26:
        [coding] = struct.unpack_from("<H", layout, 24)
    if channels % 2 or not 1 <= channels // 2 <= native.MOST_ANTENNAS:
        raise ValueError(
            f"the WAV file has {channels} channel(s), but I and Q need a stereo file, "
            f"or a pair of channels for each of up to {native.MOST_ANTENNAS} antennas"
        )
    if (coding, bits) == (_PCM, 24):
        return Packed24(), rate, channels // 2
    if (coding, bits) not in _TYPES:
        raise ValueError(
            f"the WAV file's coding {coding} with {bits} bits is neither PCM nor float"
        )
    return SampleType.named(_TYPES[coding, bits]), rate, channels // 2
