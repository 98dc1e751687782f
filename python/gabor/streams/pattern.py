# SPDX-License-Identifier: GPL-3.0-or-later
"""The test pattern: packets that both ends know, for measuring loss and BER on the air."""

import hashlib
from collections.abc import Mapping
from typing import Any

from ..frame_format import FrameFormat
from ..kernels.mcs import payload_bytes

_SEQUENCES = 1 << 16


def pattern_packet(sequence: int, size: int) -> bytes:
    """The first bytes of SHAKE-128 of the sequence number, as two bytes, high one first."""
    return hashlib.shake_128((sequence % _SEQUENCES).to_bytes(2, "big")).digest(size)


class PatternMeter:
    """Counts against the number of packets that were sent, so the last ones count too."""

    def __init__(self, fmt: FrameFormat, expected: int) -> None:
        self._fmt, self._expected = fmt, expected
        self._good = self._bits = self._bit_errors = 0
        self._reached = 0  # packets up to the last good one

    @property
    def complete(self) -> bool:
        return self._reached >= self._expected

    def add(self, data: bytes, metadata: Mapping[str, Any], whole: bool) -> None:
        """Takes a whole packet, or the bytes of a frame whose CRC failed."""
        offset = 0 if whole else metadata["fragment"] * payload_bytes(self._fmt, metadata["mcs"])
        sent = pattern_packet(metadata["sequence"], offset + len(data))[offset:]
        self._bits += 8 * len(data)
        self._bit_errors += (int.from_bytes(data, "big") ^ int.from_bytes(sent, "big")).bit_count()
        number = self._reached + (metadata["sequence"] - self._reached) % _SEQUENCES
        if whole and data == sent and number < self._expected:
            self._good += 1
            self._reached = number + 1

    def statistics(self, final: bool) -> dict[str, Any]:
        """Until `final`, packets after the last good one may still be on their way."""
        sent = self._expected if final else self._reached
        return {
            "expected_packets": sent,
            "lost_packets": sent - self._good,
            "packet_loss": 1 - self._good / sent if sent else None,
            "bits": self._bits,
            "bit_errors": self._bit_errors,
            "ber": self._bit_errors / self._bits if self._bits else None,
        }
