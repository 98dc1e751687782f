# SPDX-License-Identifier: GPL-3.0-or-later
"""Broadcasts, and packets with a deadline. Nobody acknowledges them, so they go out in copies."""

import collections
import dataclasses
import math

from . import wire
from .airtime import LADDER, Airtime
from .bursts import Numbers, Outgoing

_FASTEST_MCS = "qpsk-1/2"
_BROADCAST_COPIES, _DEADLINE_COPIES = 2, 3
_MOST_WAITING, _MOST_PARTS = 16, 32
_LONGEST_WAIT_S = 1.0  # of a broadcast
_REMEMBERED = 64  # packets of each peer


@dataclasses.dataclass
class _Waiting:
    frames: list[Outgoing]
    deadline: float
    copies: int  #: that are wanted
    sent: int = 0  #: frames, over all copies
    not_before: float = -math.inf


class BlindSender:
    """At every moment, offered = sent + dropped + waiting. One whole copy counts as sent."""

    def __init__(self, first_number: int, airtime: Airtime, numbers: Numbers) -> None:
        self.counts = dict.fromkeys(("offered", "sent", "dropped"), 0)
        self._airtime, self._numbers, self._number = airtime, numbers, first_number
        self._part_bytes = airtime.capacity(_FASTEST_MCS) - wire.MESSAGE_OVERHEAD
        self.longest = _MOST_PARTS * self._part_bytes
        self._queue: list[_Waiting] = []

    @property
    def waiting(self) -> int:
        return sum(one.sent < len(one.frames) for one in self._queue)

    @property
    def backlog_frames(self) -> int:
        """Of first copies."""
        return sum(max(0, len(one.frames) - one.sent) for one in self._queue)

    def offer(self, now: float, to: int, packet: bytes, deadline_s: float | None) -> bool:
        self.counts["offered"] += 1
        if len(self._queue) >= _MOST_WAITING or len(packet) > self.longest:
            self.counts["dropped"] += 1
            return False
        self._number = (self._number + 1) % 2**32
        parts = [
            packet[at : at + self._part_bytes] for at in range(0, len(packet), self._part_bytes)
        ]
        packed = [
            wire.pack(wire.Message(to, self._number, k, len(parts), part))
            for k, part in enumerate(parts)
        ]
        frames = [
            self._numbers.frame(
                one, next(mcs for mcs in LADDER if self._airtime.capacity(mcs) >= len(one))
            )
            for one in packed
        ]
        copies = _BROADCAST_COPIES if deadline_s is None else _DEADLINE_COPIES
        self._queue.append(_Waiting(frames, now + (deadline_s or _LONGEST_WAIT_S), copies))
        self._queue.sort(key=lambda one: one.deadline)
        return True

    def expire(self, earliest: float) -> None:
        """Gives up those that could not end in time even if they started then."""
        for one in [
            one for one in self._queue if one.deadline < earliest + self._airtime.shortest_s
        ]:
            self._queue.remove(one)
            self.counts["dropped"] += one.sent < len(one.frames)

    def next_frame(self, start: float, within_s: float) -> Outgoing | None:
        """First copies go first. Another waits for the next slot, when the fading has changed."""
        for one in sorted(self._queue, key=lambda one: one.sent >= len(one.frames)):
            frame = one.frames[one.sent % len(one.frames)]
            seconds = self._airtime.seconds(frame.mcs, len(frame.packet))
            if start < one.not_before or seconds > min(within_s, one.deadline - start):
                continue
            one.sent += 1
            self.counts["sent"] += one.sent == len(one.frames)
            if one.sent % len(one.frames) == 0:
                one.not_before = start + within_s
            if one.sent == one.copies * len(one.frames):
                self._queue.remove(one)
            return frame
        return None


class BlindReceiver:
    """From one peer."""

    def __init__(self) -> None:
        self._packets: collections.OrderedDict[tuple[int, int], dict[int, bytes] | None] = (
            collections.OrderedDict()
        )

    def add(self, message: wire.Message) -> list[bytes]:
        """Returns the packet if it is whole for the first time."""
        key = message.number, message.parts
        if message.parts > _MOST_PARTS or (parts := self._packets.setdefault(key, {})) is None:
            return []
        parts[message.part] = message.data
        if len(self._packets) > _REMEMBERED:
            self._packets.popitem(last=False)
        if len(parts) < message.parts:
            return []
        self._packets[key] = None
        return [b"".join(parts[k] for k in range(message.parts))]
