# SPDX-License-Identifier: GPL-3.0-or-later
"""What the link hands to the modem."""

import dataclasses
import itertools


@dataclasses.dataclass(frozen=True)
class Outgoing:
    """One frame. Copies of it have the same sequence number, so the modem can combine them."""

    packet: bytes
    mcs: str
    sequence: int


class Numbers:
    """Gives each new frame the modem's next sequence number."""

    def __init__(self, first: int) -> None:
        self._next = itertools.count(first)

    def frame(self, packet: bytes, mcs: str) -> Outgoing:
        return Outgoing(packet, mcs, next(self._next) % 65536)
