# SPDX-License-Identifier: GPL-3.0-or-later
"""Selective repeat, on the receiver's side: packets come out in order, and once."""

from . import wire
from .sending import WINDOW_BYTES

_MOST_PIECES = 256


class Reorderer:
    """From one peer."""

    def __init__(self) -> None:
        self._begin(0)

    def _begin(self, stream: int) -> None:
        self.stream, self.next_offset = stream, 0
        self._pieces: list[tuple[int, bytes]] = []  # beyond a hole: sorted, and apart
        self._partial = bytearray()  # of the next packet

    def ranges(self) -> tuple[tuple[int, int], ...]:
        first = self._pieces[: wire.MOST_RANGES]
        return tuple(
            (at - self.next_offset, at + len(data) - self.next_offset) for at, data in first
        )

    def add(self, block: wire.Block) -> list[bytes]:
        """Returns the packets that it completes."""
        if block.stream != self.stream:
            self._begin(block.stream)
        ahead = (block.offset - self.next_offset + 2**31) % 2**32 - 2**31
        data = block.data[max(0, -ahead) :]
        has_room = ahead <= 0 or len(self._pieces) < _MOST_PIECES
        if data and has_room and ahead + len(block.data) <= WINDOW_BYTES:
            self._insert(self.next_offset + max(0, ahead), data)
        if self._pieces and self._pieces[0][0] == self.next_offset:
            _, data = self._pieces.pop(0)
            self.next_offset += len(data)
            self._partial += data
        return self._whole_packets()

    def _insert(self, offset: int, data: bytes) -> None:
        merged: list[tuple[int, bytes]] = []
        for at, piece in sorted([*self._pieces, (offset, data)], key=lambda one: one[0]):
            if merged and (overlap := merged[-1][0] + len(merged[-1][1]) - at) >= 0:
                merged[-1] = merged[-1][0], merged[-1][1] + piece[overlap:]
            else:
                merged.append((at, piece))
        self._pieces = merged

    def _whole_packets(self) -> list[bytes]:
        packets, partial = [], self._partial
        while len(partial) >= (end := 2 + int.from_bytes(partial[:2], "big")):
            packets.append(bytes(partial[2:end]))
            del partial[:end]
        return [packet for packet in packets if packet]
