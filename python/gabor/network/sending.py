# SPDX-License-Identifier: GPL-3.0-or-later
"""Selective repeat, on the sender's side.

Packets form a stream of bytes, each behind its length. So small ones share a burst, every frame is
full, and what was lost can be cut anew for a lower MCS.
"""

import collections
import dataclasses

from . import wire
from .airtime import LADDER, Airtime
from .bursts import Numbers, Outgoing
from .rate import RateControl

WINDOW_BYTES = 1 << 19

_SMALL_PACKET, _SPARE_BYTES = 256, 8192  # a full queue still takes pings and TCP's ACKs
_LEAST_QUEUE_BYTES = 4500
_MOST_COPIES = 3
#: A packet that has waited so long, for a peer that does not answer, is given up.
_PATIENCE_S = 2.0


@dataclasses.dataclass
class _Flight:
    """Bytes that have been sent, and not acknowledged."""

    start: int
    end: int
    frame: Outgoing | None = None  #: None if they must be cut anew
    copies: int = 0
    sent_until: float | None = None  #: None once it is known to be lost


class Sender:
    """To one peer. At every moment, offered = acknowledged + dropped + unconfirmed + waiting."""

    def __init__(self, to: int, stream: int, airtime: Airtime, numbers: Numbers) -> None:
        self.rate = RateControl(airtime)
        self.counts = dict.fromkeys(
            ("offered", "acknowledged", "dropped", "unconfirmed", "retries", "acknowledged_bytes"),
            0,
        )
        self.delay_s = float("nan")  #: from a packet's offer to its acknowledgement, smoothed
        self._to, self._stream, self._airtime, self._numbers = to, stream, airtime, numbers
        self._queue: collections.deque[tuple[float, bytes]] = collections.deque()
        self._queued_bytes = 0
        self._packets: collections.deque[tuple[int, float, int]] = collections.deque()
        self.restart()

    def restart(self) -> None:
        """Begins a new stream. What was under way may or may not have arrived."""
        self.counts["unconfirmed"] += len(self._packets)
        self._packets.clear()  # each one's end in the stream, the time of its offer, and its size
        self._stream = self._stream % (2**32 - 1) + 1
        self._bytes = bytearray()  # the stream from _acknowledged on
        self._acknowledged = self._sent = 0
        self._flights: list[_Flight] = []

    @property
    def waiting(self) -> int:
        return len(self._queue) + len(self._packets)

    @property
    def backlog_bytes(self) -> int:
        lost = sum(one.end - one.start for one in self._flights if one.sent_until is None)
        return self._queued_bytes + self._acknowledged + len(self._bytes) - self._sent + lost

    def has_room(self, size: int, frames: float) -> bool:
        """The queue holds so many frames at the present rate."""
        most = max(_LEAST_QUEUE_BYTES, frames * self._airtime.capacity(self.rate.mcs))
        return self._queued_bytes < most + _SPARE_BYTES * (size <= _SMALL_PACKET)

    def offer(self, now: float, packet: bytes, frames: float) -> bool:
        self.counts["offered"] += 1
        if not self.has_room(len(packet), frames):
            self.counts["dropped"] += 1
            return False
        self._queue.append((now, packet))
        self._queued_bytes += len(packet) + 2
        return True

    def expire(self, now: float, answer_s: float) -> None:
        """A burst that no report has told of within `answer_s` counts as lost."""
        for flight in self._flights:
            if flight.sent_until is not None and flight.sent_until < now - answer_s:
                flight.sent_until = None
        if self._packets and self._packets[0][1] < now - 2 * _PATIENCE_S:
            self.restart()
        while self._queue and self._queue[0][0] < now - _PATIENCE_S:
            self._queued_bytes -= len(self._queue.popleft()[1]) + 2
            self.counts["dropped"] += 1

    def next_frame(self, start: float, within_s: float, to_life: int) -> Outgoing | None:
        """What was lost goes first."""
        room = self._airtime.capacity(self.rate.mcs, within_s) - wire.BLOCK_OVERHEAD
        if room <= 0 or not (flight := self._to_repeat(within_s, room) or self._new_flight(room)):
            return None
        if flight.frame is None:
            data = bytes(
                self._bytes[flight.start - self._acknowledged : flight.end - self._acknowledged]
            )
            packet = wire.pack(wire.Block(self._to, to_life, self._stream, flight.start, data))
            seconds = self._airtime.seconds(self.rate.mcs, len(packet))
            mcs = self._airtime.most_robust(len(packet), seconds) or self.rate.mcs
            flight.frame, flight.copies = self._numbers.frame(packet, mcs), 0
        flight.copies += 1
        flight.sent_until = start + self._airtime.seconds(
            flight.frame.mcs, len(flight.frame.packet)
        )
        return flight.frame

    def _to_repeat(self, within_s: float, room: int) -> _Flight | None:
        for index, flight in enumerate(self._flights):
            if flight.sent_until is not None:
                continue
            if (frame := flight.frame) and self._is_worth_a_copy(frame, flight.copies):
                if self._airtime.seconds(frame.mcs, len(frame.packet)) > within_s:
                    continue
            else:
                flight.frame, flight.start = None, max(flight.start, self._acknowledged)
                if flight.end - flight.start > room:
                    self._flights.insert(index + 1, _Flight(flight.start + room, flight.end))
                    flight.end = flight.start + room
            self.counts["retries"] += 1
            return flight
        return None

    def _is_worth_a_copy(self, frame: Outgoing, copies: int) -> bool:
        """A second copy adds 3 dB."""
        return copies < _MOST_COPIES and LADDER[frame.mcs] <= LADDER[self.rate.mcs] + 3

    def _new_flight(self, room: int) -> _Flight | None:
        end = min(self._sent + room, self._acknowledged + WINDOW_BYTES)
        while self._queue and self._acknowledged + len(self._bytes) < end:
            offered, packet = self._queue.popleft()
            self._queued_bytes -= len(packet) + 2
            self._bytes += len(packet).to_bytes(2, "big") + packet
            self._packets.append((self._acknowledged + len(self._bytes), offered, len(packet)))
        start, self._sent = self._sent, min(end, self._acknowledged + len(self._bytes))
        if self._sent == start:
            return None
        self._flights.append(_Flight(start, self._sent))
        return self._flights[-1]

    def hear_report(self, now: float, report: wire.Report, known_until: float) -> None:
        """The report knows of all bursts that ended before `known_until`."""
        self.rate.hear_report(report.snr_db, report.spread_db)
        gained, ranges = 0, report.ranges if report.stream == self._stream else ()
        if report.stream == self._stream:
            gained = (report.next_offset - self._acknowledged) % 2**32
        if gained > self._sent - self._acknowledged:  # the peer has lost its place
            self.restart()
            return
        self._acknowledge(now, gained)
        had = [
            (0, self._acknowledged),
            *((self._acknowledged + low, self._acknowledged + high) for low, high in ranges),
        ]
        covered = had[-1][1] if len(ranges) == wire.MOST_RANGES else self._sent
        flights, self._flights = self._flights, []
        for flight in flights:
            has_arrived = any(low <= flight.start and flight.end <= high for low, high in had)
            is_due = (
                flight.sent_until is not None
                and flight.sent_until < known_until
                and flight.start < covered
            )
            if (
                flight.frame
                and flight.copies == 1
                and flight.sent_until
                and (has_arrived or is_due)
            ):
                self.rate.learn(flight.frame.mcs, has_arrived)
            if not has_arrived:
                flight.sent_until = None if is_due else flight.sent_until
                self._flights.append(flight)

    def _acknowledge(self, now: float, count: int) -> None:
        del self._bytes[:count]
        self._acknowledged += count
        while self._packets and self._packets[0][0] <= self._acknowledged:
            _, offered, size = self._packets.popleft()
            before = self.delay_s if self.counts["acknowledged"] else now - offered
            self.delay_s = before + (now - offered - before) / 16
            self.counts["acknowledged"] += 1
            self.counts["acknowledged_bytes"] += size
