# SPDX-License-Identifier: GPL-3.0-or-later
"""One station of a two-way link, as a state machine."""

import collections
import dataclasses
import math
import random
from typing import Any

from ..base import values
from ..frame_format import FrameFormat
from . import slots, wire
from .airtime import LADDER, MOST_ROBUST, Airtime
from .blind import BlindSender
from .bursts import Numbers, Outgoing
from .peer import Peer
from .sending import Sender
from .timing import GONE, KEEPALIVE_S, SILENT, Timing

TURNAROUND_S = 2e-3
LONGEST_PACKET = 65535

_MOST_PEERS = 32
_LISTENING_S = 0.15  # and up to as long again, before a station founds a network of its own
_JOIN_CHANCE = 0.35  # in each slot for joining
_DEMAND_HOLD_S = 0.15

_CONTROL_MARGIN_DB = (
    6  # more than the data has, for a control packet that is not at the lowest rate
)
_DECODING_S = 0.3e-3  # after a burst's end, until a receiver has it
_SOON_S = 1e-7


@dataclasses.dataclass(frozen=True)
class Transmission:
    """For the modem: `packet` as one frame at `mcs`, under that sequence number, at that time."""

    time: float
    packet: bytes
    mcs: str
    sequence: int


def check_station(name: str, station: int) -> int:
    return values.integer(name, station, 1, wire.BROADCAST - 1)


class LinkStation:
    """The two-way link's protocol, with no clock, thread or socket of its own. Not thread-safe.

    Whoever drives it tells it what the modem hears, calls `advance`, and has the modem send what
    that returns. Times are seconds on this station's radio clock, from any zero. The modem must
    send under the same `station`, and should combine copies.

    Args:
        fmt: the frame format, which must have air format 2.
        station: this one's number, from 1 to 254.
        turnaround_s: how long the host needs from a received sample to a sent one.
        seed: the seed of its random choices, which must differ each time that it starts.
    """

    def __init__(
        self,
        fmt: FrameFormat,
        station: int,
        *,
        turnaround_s: float = TURNAROUND_S,
        seed: int | None = None,
    ) -> None:
        self.station = check_station("station", station)
        self.turnaround_s = turnaround_s
        #: When `advance` should be called again at the latest.
        self.next_call = -math.inf
        self._airtime, self._random = Airtime(fmt), random.Random(seed)
        self._life, self._numbers = (
            self._random.getrandbits(32),
            Numbers(self._random.getrandbits(16)),
        )
        self._timing = Timing(self.station, self._airtime)
        self._blind = BlindSender(self._random.getrandbits(32), self._airtime, self._numbers)
        self._peers: dict[int, Peer] = {}  # the one that was served longest ago comes first
        self._counts = collections.Counter(dict.fromkeys(("malformed", "bursts"), 0))
        self._started: float | None = None
        self._founds_after_s = _LISTENING_S * self._random.uniform(1, 2)
        self._free_from = self._controlled = self._next_keepalive = self._served = -math.inf
        self._demand, self._demand_at, self._told_demand = 0, -math.inf, 0

    @property
    def turnaround_s(self) -> float:
        """It may be changed at any time."""
        return self._turnaround_s

    @turnaround_s.setter
    def turnaround_s(self, seconds: float) -> None:
        self._turnaround_s = values.number("turnaround_s", seconds, 0, 0.1)

    def offer(
        self, now: float, packet: bytes, to: int | None = None, deadline_s: float | None = None
    ) -> bool:
        """Queues 1 to 65,535 bytes. Returns False if they are dropped, which is counted.

        A packet for one station is acknowledged, and delivered in order and once. One for all
        (`to` is None), or one that is of no use after `deadline_s`, is sent in blind copies.
        """
        values.integer("the packet size", len(packet), 1, LONGEST_PACKET)
        if to is not None and check_station("to", to) == self.station:
            raise ValueError(f"to is {to}, which is this station's own number")
        if deadline_s is not None:
            deadline_s = values.number("deadline_s", deadline_s, 1e-6, 1)
        if to is None or deadline_s:
            return self._blind.offer(now, to or wire.BROADCAST, bytes(packet), deadline_s)
        return self._peer(to).sender.offer(now, bytes(packet), self._queue_frames())

    def has_room(self, to: int, size: int) -> bool:
        """Whether an acknowledged packet of so many bytes would be taken now."""
        return self._peer(check_station("to", to)).sender.has_room(size, self._queue_frames())

    def hear(
        self, now: float, start: float, sender: int, snr_db: float, packet: bytes | None
    ) -> list[bytes]:
        """A burst that began at `start`. `packet` is None if only its header could be read.

        Returns the packets from `sender` that are now to be delivered.
        """
        if not 0 < sender < wire.BROADCAST or sender == self.station:
            return []
        if packet is None:
            if peer := self._peers.get(sender):
                peer.meter.add(now, snr_db)
                peer.awaits_report |= peer.heard_block > now - _DEMAND_HOLD_S
            return []
        try:
            frame = wire.parse(packet)
            if isinstance(frame, wire.Control) and not self._timing.is_plausible(frame):
                raise wire.MalformedError("its schedule is impossible")
        except wire.MalformedError:
            self._counts["malformed"] += 1
            return []
        peer = self._peer(sender)
        peer.heard = now
        peer.meter.add(now, snr_db)
        delivered = self._take(now, start, peer, frame)
        peer.received += len(delivered)
        return delivered

    def _take(self, now: float, start: float, peer: Peer, frame: wire.Frame) -> list[bytes]:
        if isinstance(frame, wire.Control):
            peer.hear(frame)
            self._timing.hear(peer.station, frame, start)
            for report in frame.reports:
                if report.station == self.station:
                    peer.sender.hear_report(now, report, start - frame.age_us / 1e6)
        elif isinstance(frame, wire.Message) and frame.to in (self.station, wire.BROADCAST):
            return peer.blind.add(frame)
        elif isinstance(frame, wire.Block) and (frame.to, frame.to_life) == (
            self.station,
            self._life,
        ):
            peer.awaits_report, peer.heard_block = True, now
            return peer.reorderer.add(frame)
        return []

    def advance(
        self, now: float, lookahead_s: float = 0, behind_s: float = 0
    ) -> list[Transmission]:
        """The bursts that must be handed over now, if the next call comes `lookahead_s` later.

        All that the modem has heard until `now` must have been told. `behind_s` says how much
        more the radio has received by now, which the host has yet to decode.
        """
        soonest = now + behind_s + self.turnaround_s
        earliest = max(soonest, self._free_from)
        self._keep_house(now, earliest)
        self.next_call, planned = now + KEEPALIVE_S, []
        while slot := self._timing.next_slot(earliest):
            opens, end, is_own = slot
            start = max(opens, earliest)
            if start > soonest + lookahead_s + _SOON_S:
                self.next_call = min(self.next_call, start - self.turnaround_s)
                break
            within_s = end - start + 2 * _SOON_S
            frame = (self._own_frame if is_own else self._join_frame)(now, start, within_s, opens)
            if frame is None:
                earliest = end
                continue
            planned.append(Transmission(start, frame.packet, frame.mcs, frame.sequence))
            earliest = self._free_from = start + self._airtime.seconds(frame.mcs, len(frame.packet))
        self._counts["bursts"] += len(planned)
        return planned

    def statistics(self) -> dict[str, Any]:
        """The counters, with those of each peer under "peers". docs/link.md lists them."""
        blind = {f"blind_{name}": count for name, count in self._blind.counts.items()}
        return {
            "timekeeper": self._timing.keeper,
            "joined": self._timing.is_member,
            **self._counts,
            **blind,
            "blind_waiting": self._blind.waiting,
            "peers": {number: self._peers[number].statistics() for number in sorted(self._peers)},
        }

    def _peer(self, station: int) -> Peer:
        if station not in self._peers:
            if len(self._peers) == _MOST_PEERS:
                oldest = min(
                    self._peers.values(), key=lambda one: (one.sender.waiting > 0, one.heard)
                )
                self._counts["forgotten_packets"] += self._peers.pop(oldest.station).sender.waiting
            sender = Sender(station, self._random.getrandbits(32), self._airtime, self._numbers)
            self._peers[station] = Peer(station, sender)
        return self._peers[station]

    def _heard_within(self, now: float, periods: int) -> list[Peer]:
        since = now - periods * self._timing.period_s
        return [
            peer for peer in self._peers.values() if peer.life is not None and peer.heard > since
        ]

    def _queue_frames(self) -> float:
        """A queue holds what its station can send in one cycle."""
        busy = 1 + sum(
            peer.demand > slots.fair_share(wire.MOST_STATIONS) for peer in self._peers.values()
        )
        return slots.fair_share(busy)

    def _keep_house(self, now: float, earliest: float) -> None:
        timing, self._started = self._timing, now if self._started is None else self._started
        self._blind.expire(earliest)
        cycle_s = timing.latest.cycle_us / 1e6 if timing.latest else 0
        for peer in self._peers.values():
            peer.sender.expire(now, 2 * (cycle_s + self.turnaround_s) + KEEPALIVE_S / 4)
        self._update_demand(now)
        if not timing.latest:
            if now >= self._started + self._founds_after_s:
                timing.found(earliest)
        elif timing.keeper == self.station or self._must_take_over(now):
            timing.reschedule(earliest, self.turnaround_s, self._members(now))

    def _is_settled(self, now: float, periods: int) -> bool:
        """Whether it has listened for long enough to miss a station."""
        return self._started is not None and now > self._started + periods * self._timing.period_s

    def _must_take_over(self, now: float) -> bool:
        """When the timekeeper falls silent, the member with the lowest number does."""
        assert self._timing.latest
        alive = {peer.station for peer in self._heard_within(now, SILENT)}
        if self._timing.keeper in alive or not self._is_settled(now, SILENT):
            return False
        members = {number for number in alive if self._timing.latest.has(number)}
        return not members or (self._timing.is_member and self.station < min(members))

    def _members(self, now: float) -> dict[int, int]:
        """Those that are to have a slot, and their demands. Who has one comes before who asks."""
        assert self._timing.latest
        present = [number for number, _ in self._timing.latest.schedule.slots]
        demands = {} if self._is_settled(now, GONE) else dict.fromkeys(present, 0)
        demands |= {peer.station: 0 for peer in self._heard_within(now, GONE)}
        demands |= {peer.station: peer.demand for peer in self._heard_within(now, SILENT)}
        if self._timing.keeper != self.station:  # the old schedule must not be the larger one
            demands = dict.fromkeys(present, 0) | demands
        demands[self.station] = self._demand
        chosen = sorted(demands, key=lambda number: (number != self.station, number not in present))
        return {number: demands[number] for number in chosen[: wire.MOST_STATIONS]}

    def _update_demand(self, now: float) -> None:
        """It rises at once and falls late, since a new schedule takes some cycles."""
        frames = max(0.0, self._blind.backlog_frames - 2)
        for peer in self._heard_within(now, SILENT):
            if backlog := peer.sender.backlog_bytes:
                mcs = peer.sender.rate.mcs
                if backlog + wire.BLOCK_OVERHEAD > self._airtime.capacity(
                    mcs, self._airtime.shortest_s
                ):
                    frames += backlog / self._airtime.capacity(mcs)
        wanted = min(math.ceil(frames), slots.fair_share(1))
        if wanted >= self._demand or now > self._demand_at + _DEMAND_HOLD_S:
            self._demand, self._demand_at = wanted, now

    def _join_frame(
        self, now: float, start: float, within_s: float, opens: float
    ) -> Outgoing | None:
        if self._served >= opens - 1e-6 * slots.GUARD_US:
            return None
        self._served = start
        return self._control(now, start, within_s) if self._random.random() < _JOIN_CHANCE else None

    def _own_frame(
        self, now: float, start: float, within_s: float, opens: float
    ) -> Outgoing | None:
        """Blind copies go first, unless the control packet is overdue. Then come the peers."""
        is_overdue = start > self._controlled + 2 * KEEPALIVE_S
        is_first_half = start - opens < within_s
        frame = (
            self._blind.next_frame(start, within_s) if is_first_half and not is_overdue else None
        )
        if not frame and self._controlled < opens - 1e-6 * slots.GUARD_US and self._has_news(start):
            frame = self._control(now, start, within_s)
        return frame or self._block(now, start, within_s) or self._blind.next_frame(start, within_s)

    def _block(self, now: float, start: float, within_s: float) -> Outgoing | None:
        for peer in self._heard_within(now, GONE):
            assert peer.life is not None
            if frame := peer.sender.next_frame(start, within_s, peer.life):
                self._peers[peer.station] = self._peers.pop(peer.station)
                return frame
        return None

    def _has_news(self, start: float) -> bool:
        return (
            start > self._next_keepalive
            or (self._timing.keeper == self.station and self._timing.is_changing(start))
            or (self._timing.keeper != self.station and self._demand > self._told_demand)
            or any(peer.awaits_report for peer in self._peers.values())
        )

    def _control(self, now: float, start: float, within_s: float) -> Outgoing | None:
        """It has the reports that are awaited, and others as far as its burst has room."""
        assert self._timing.latest
        sent_us, age_us = (
            round(self._timing.to_network(start)),
            round(1e6 * (start - now + _DECODING_S)),
        )
        packet = wire.pack(
            wire.Control(self._life, sent_us, age_us, self._demand, self._timing.latest.schedule)
        )
        peers = sorted(
            self._heard_within(now, GONE), key=lambda one: (not one.awaits_report, one.reported)
        )
        mcs = self._control_mcs(peers)
        if self._airtime.seconds(mcs, len(packet)) > within_s:
            return None
        for rank, peer in enumerate(peers[: wire.MOST_STATIONS]):
            longest_s = (
                within_s
                if peer.awaits_report or rank == 0
                else self._airtime.seconds(mcs, len(packet))
            )
            longer = packet + wire.pack_report(peer.report())
            if self._airtime.seconds(mcs, len(longer)) <= longest_s:
                packet, peer.awaits_report, peer.reported = longer, False, now
        self._controlled, self._told_demand = start, self._demand
        # At random, or two stations that cannot hear each other might stay in step for ever.
        self._next_keepalive = start + KEEPALIVE_S * self._random.uniform(0.6, 1)
        seconds = self._airtime.seconds(mcs, len(packet))
        return self._numbers.frame(packet, self._airtime.most_robust(len(packet), seconds) or mcs)

    @staticmethod
    def _control_mcs(peers: list[Peer]) -> str:
        """A faster one may save a longer burst, if every peer is sure to read it."""
        faster = list(LADDER)[2]
        is_safe = peers and all(
            peer.sender.rate.chance(faster, -_CONTROL_MARGIN_DB) > 0.9 for peer in peers
        )
        return faster if is_safe else MOST_ROBUST
