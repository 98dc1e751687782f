# SPDX-License-Identifier: GPL-3.0-or-later
"""Stations of the two-way link in simulated time. Bursts that overlap are both lost."""

import collections
import dataclasses
import functools
import heapq
import itertools
from collections.abc import Callable, Iterable
from typing import Any, Protocol

import numpy as np

from ..arrays.emulator import Emulator
from ..arrays.modem import BurstDecoder, BurstEncoder
from ..base.types import Array
from ..frame_format import FrameFormat
from ..kernels.mcs import burst_sizes
from ..network.station import TURNAROUND_S, LinkStation, Transmission

#: When it began in true time, its sender, its SNR, and its packet unless that has failed.
Heard = tuple[float, int, float, bytes | None]

_DROP_S = 0.1
_BEFORE, _AFTER = 200, 1200  # samples of noise around a burst


class Medium(Protocol):
    def carry(self, sender: int, listener: int, burst: Transmission) -> Iterable[Heard]:
        """The burst's time is the true one."""


class PairChannel:
    """Continuous, not scaled, and drawn again every 100 ms."""

    def __init__(self, fmt: FrameFormat, channel: str, seed: int, **air: Any) -> None:
        self.emulator = Emulator(fmt, channel, bursts=True, normalize=False, seed=seed, **air)
        self._rate, self._drop, self._end = fmt.sample_rate, -1, 0.0

    def process(self, samples: Array, start: float) -> Array:
        if (drop := int(start // _DROP_S)) == self._drop:
            self.emulator._keep_drop(start - self._end)
        self._drop, self._end = drop, start + samples.size / self._rate
        return self.emulator.process(samples)


class SampledAir:
    """Through the modem and the emulator. The air between bursts is skipped."""

    def __init__(self, fmt: FrameFormat, channel: str, snr_db: float, seed: int) -> None:
        self.snr_db = snr_db
        self._fmt = fmt
        self.channel = functools.cache(lambda a, b: PairChannel(fmt, channel, seed + 256 * a + b))
        self._encoder = functools.cache(lambda station: BurstEncoder(fmt, station=station))
        self._decoder = functools.cache(lambda station: BurstDecoder(fmt, combine=True))
        self._samples = functools.lru_cache(1)(self._encode)
        self._pieces: dict[int, collections.deque[tuple[int, float]]] = collections.defaultdict(
            lambda: collections.deque(maxlen=4)
        )

    def _encode(self, sender: int, burst: Transmission) -> Array:
        samples = self._encoder(sender).encode(burst.packet, burst.mcs, sequence=burst.sequence)
        return np.pad(samples, (_BEFORE, _AFTER))

    def carry(self, sender: int, listener: int, burst: Transmission) -> Iterable[Heard]:
        rate, channel, decoder = (
            self._fmt.sample_rate,
            self.channel(sender, listener),
            self._decoder(listener),
        )
        channel.emulator.set_snr_db(self.snr_db)
        channel.emulator.set_carrier_offset_hz(3e3 * (sender - listener))
        pieces, start = self._pieces[listener], burst.time - _BEFORE / rate
        pieces.appendleft((decoder.statistics()["samples"], start))
        for frame in decoder.decode(
            channel.process(self._samples(sender, burst), start), final=False
        ):
            if frame.status in ("packet", "crc_error"):
                index = frame.metadata["sample_index"]
                first, time = next((piece for piece in pieces if piece[0] <= index), pieces[-1])
                packet = frame.data if frame.status == "packet" else None
                yield (
                    time + (index - first) / rate,
                    frame.metadata["station"],
                    frame.metadata["snr_db"],
                    packet,
                )


@dataclasses.dataclass
class Node:
    """A station, and the clock of its radio."""

    machine: LinkStation
    zero: float
    speed: float
    wake: float = np.inf

    def reads(self, time: float) -> float:
        return (time - self.zero) * self.speed

    def when(self, reading: float) -> float:
        return self.zero + reading / self.speed


class Network:
    """The stations' clocks are 40 ppm apart, and have nothing in common."""

    def __init__(
        self, fmt: FrameFormat, medium: Medium, seed: int, turnaround_s: float = TURNAROUND_S
    ) -> None:
        self.now = 0.0
        self.nodes: dict[int, Node] = {}
        self.collisions = 0
        #: Gets the receiver, the sender and the packet.
        self.on_delivery: Callable[[int, int, bytes], None] = lambda *_: None
        #: Gets a station's number before it plans its bursts, so that a source can refill it.
        self.on_turn: Callable[[int], None] = lambda _: None
        self._fmt, self._medium, self._turnaround_s = fmt, medium, turnaround_s
        self._random = np.random.default_rng(seed)
        self._events: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count()
        self._on_air: collections.deque[tuple[float, float]] = collections.deque(maxlen=64)

    def at(self, time: float, action: Callable[[], None]) -> None:
        heapq.heappush(self._events, (time, next(self._order), action))

    def run(self, seconds: float) -> None:
        end = self.now + seconds
        while self._events and self._events[0][0] <= end:
            self.now, _, action = heapq.heappop(self._events)
            action()
        self.now = end

    def start(self, station: int) -> None:
        """Or starts it again, with no memory."""
        machine = LinkStation(
            self._fmt,
            station,
            turnaround_s=self._turnaround_s,
            seed=int(self._random.integers(2**62)),
        )
        node = Node(machine, -self._random.uniform(0, 1e3), 1 + 20e-6 * (-1) ** station)
        self.nodes[station] = node
        self._advance(node)

    def offer(
        self, station: int, packet: bytes, to: int | None, deadline_s: float | None = None
    ) -> bool:
        node = self.nodes[station]
        is_taken = node.machine.offer(node.reads(self.now), packet, to, deadline_s)
        self._wake_at(node, self.now)
        return is_taken

    def _wake_at(self, node: Node, time: float) -> None:
        if time < node.wake:
            node.wake = time
            self.at(time, lambda: self._advance(node) if node.wake == time else None)

    def _advance(self, node: Node) -> None:
        station = node.machine.station
        if self.nodes.get(station) is not node:
            return
        self.on_turn(station)
        for burst in node.machine.advance(node.reads(self.now)):
            start = node.when(burst.time)
            end = (
                start
                + burst_sizes(self._fmt, len(burst.packet), burst.mcs)[0] / self._fmt.sample_rate
            )
            self._on_air.append((start, end))
            arrive = functools.partial(
                self._arrive, station, dataclasses.replace(burst, time=start), end
            )
            self.at(end + _AFTER / self._fmt.sample_rate, arrive)
        node.wake = np.inf
        self._wake_at(node, max(node.when(node.machine.next_call), self.now + 1e-6))

    def _arrive(self, sender: int, burst: Transmission, end: float) -> None:
        if sum(other[0] < end and burst.time < other[1] for other in self._on_air) > 1:
            self.collisions += 1
            return
        for listener, node in list(self.nodes.items()):
            if listener == sender:
                continue
            for start, station, snr_db, packet in self._medium.carry(sender, listener, burst):
                for delivered in node.machine.hear(
                    node.reads(self.now), node.reads(start), station, snr_db, packet
                ):
                    self.on_delivery(listener, station, delivered)
            self._wake_at(node, self.now)
