# SPDX-License-Identifier: GPL-3.0-or-later
"""The test pattern: packets that both ends know, for measuring loss and BER on the air."""

import hashlib
from collections.abc import Mapping
from typing import Any

from ..frame_format import FrameFormat
from ..kernels.mcs import payload_bytes

_SEQUENCES = 1 << 16
_MOST_STATIONS = 64
_NEAR = 256  # packets


def pattern_packet(sequence: int, size: int) -> bytes:
    """The first bytes of SHAKE-128 of the sequence number, as two bytes, high one first."""
    return hashlib.shake_128((sequence % _SEQUENCES).to_bytes(2, "big")).digest(size)


class PatternMeter:
    """Each station that is heard is expected to send all the packets."""

    def __init__(self, fmt: FrameFormat, expected: int) -> None:
        self._fmt, self._expected = fmt, expected
        self._stations: dict[int, _StationMeter] = {}

    @property
    def complete(self) -> bool:
        return bool(self._stations) and all(one.complete for one in self._stations.values())

    def add(self, data: bytes, metadata: Mapping[str, Any], whole: bool) -> None:
        """Takes a whole packet, or the bytes of a frame whose CRC failed."""
        station = metadata.get("station", 0)
        # A failed frame's header may be wrong too, so only a packet proves another station.
        if station not in self._stations and (whole or not self._stations):
            if not any(one.has_packets for one in self._stations.values()) and self._stations:
                self._stations = {station: self._stations.popitem()[1]}
            elif len(self._stations) < _MOST_STATIONS:
                self._stations[station] = _StationMeter(self._fmt, self._expected)
        if meter := self._stations.get(station):
            meter.add(data, metadata, whole)

    def statistics(self, final: bool) -> dict[str, Any]:
        """Until `final`, packets after a station's last good one may still be on their way."""
        meters = self._stations or {0: _StationMeter(self._fmt, self._expected)}
        each = {station: meter.counts(final) for station, meter in meters.items()}
        sent, lost, bits, errors = map(sum, zip(*each.values(), strict=True))
        by_station = {f"lost_from_station_{station}": each[station][1] for station in sorted(each)}
        return {
            "expected_packets": sent,
            "lost_packets": lost,
            "packet_loss": lost / sent if sent else None,
            "bits": bits,
            "bit_errors": errors,
            "ber": errors / bits if bits else None,
            **(by_station if len(each) > 1 else {}),
        }


class _StationMeter:
    """Counts against the number of packets that were sent, so the last ones count too."""

    def __init__(self, fmt: FrameFormat, expected: int) -> None:
        self._fmt, self._expected = fmt, expected
        self._good = self._bits = self._bit_errors = 0
        self._reached = 0  # packets up to the furthest good one
        self._next = 0  # the number after that of the last good one
        self._counted = [-1] * _SEQUENCES  # the last number that each sequence stood for
        self._doubtful: int | None = None

    @property
    def complete(self) -> bool:
        return self._reached >= self._expected

    @property
    def has_packets(self) -> bool:
        return self._good > 0

    def add(self, data: bytes, metadata: Mapping[str, Any], whole: bool) -> None:
        """Takes a whole packet, or the bytes of a frame whose CRC failed."""
        offset = 0 if whole else metadata["fragment"] * payload_bytes(self._fmt, metadata["mcs"])
        sent = pattern_packet(metadata["sequence"], offset + len(data))[offset:]
        self._bits += 8 * len(data)
        self._bit_errors += (int.from_bytes(data, "big") ^ int.from_bytes(sent, "big")).bit_count()
        if whole and data == sent:
            self._place(metadata["sequence"])

    def _place(self, sequence: int) -> None:
        """A sequence number stands for one packet in every 65,536. This finds which."""
        ahead = self._next + (sequence - self._next) % _SEQUENCES
        behind = ahead - _SEQUENCES
        doubtful, self._doubtful = self._doubtful, None
        if ahead - self._next < _NEAR and ahead < self._expected:
            self._count(ahead)
        elif sequence == 0:  # the sender has started again
            self._count(0)
        elif behind >= 0 and (ahead >= self._expected or self._next - behind < _NEAR):
            self._count(behind, moves_on=False)
        elif behind < 0 or self._counted[sequence] != behind:
            self._count(ahead)
        elif doubtful is not None and 0 < ahead - doubtful < _NEAR:
            self._count(doubtful)
            self._count(ahead)
        else:  # an old packet once more, or the first after a long outage: the next one tells
            self._doubtful = ahead

    def _count(self, number: int, moves_on: bool = True) -> None:
        if number >= self._expected:
            return
        if self._counted[number % _SEQUENCES] < number:
            self._counted[number % _SEQUENCES] = number
            self._good += 1
        self._reached = max(self._reached, number + 1)
        if moves_on:
            self._next = number + 1

    def counts(self, final: bool) -> tuple[int, int, int, int]:
        """The packets that were sent and lost, and the bits that were compared and wrong."""
        sent = self._expected if final else self._reached
        return sent, sent - self._good, self._bits, self._bit_errors
