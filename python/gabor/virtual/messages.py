# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples and reports on a stream's socket. lib/virtual_radio/connection.h is the other end."""

import struct

import numpy as np

from ..base.types import Array

TIMED, ENDS_BURST, STOP, AFTER_EMPTY_START, OVERFLOW, LATE, UNDERRUN, SEQUENCE_ERROR = (
    1 << bit for bit in range(8)
)
MOST_SAMPLES = 8192  # of all channels together

_HEAD = struct.Struct("=qII")
LONGEST = _HEAD.size + 8 * MOST_SAMPLES


def pack(flags: int, time_ns: int = 0, rows: Array | None = None) -> bytes:
    if rows is None:
        return _HEAD.pack(time_ns, flags, 0)
    return _HEAD.pack(time_ns, flags, rows.shape[1]) + rows.tobytes()


def unpack(message: bytes) -> tuple[int, int, Array]:
    """The flags, the time and the samples of one channel."""
    time_ns, flags, count = _HEAD.unpack_from(message)
    return flags, time_ns, np.frombuffer(message, np.complex64, count, _HEAD.size)
