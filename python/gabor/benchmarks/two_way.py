# SPDX-License-Identifier: GPL-3.0-or-later
"""The two-way link, in simulated time, through real samples."""

import collections
import functools
from collections.abc import Iterator, Mapping

import numpy as np

from ..frame_format import FrameFormat
from ..kernels.mcs import payload_bytes
from ..network.airtime import LADDER
from ..network.station import Transmission
from ..simulation.network import Network, SampledAir
from .harness import Bench, Record, record

#: None of the link's constants was tuned with it.
_SEED = 3141
_PACKET = bytes(1500)
_JOINING_S = 0.6
_MESSAGE_BYTES, _MESSAGES_PER_S, _MESSAGE_SNR_DB, _DEADLINE_S = 300, 30, 8, 10e-3


def _format(bench: Bench) -> FrameFormat:
    """The default preset cannot carry the link, so the one for which it is designed stands in."""
    return bench.fmt if bench.fmt.air_format > 1 else FrameFormat.preset("its-10")


class _Run:
    """Stations that have joined, of which some then send to others as fast as they can."""

    def __init__(
        self, bench: Bench, snr_db: float, stations: int, flows: Mapping[int, int]
    ) -> None:
        self.air = SampledAir(_format(bench), bench.channel, snr_db, _SEED)
        self.network = network = Network(_format(bench), self.air, _SEED)
        for station in range(1, stations + 1):
            network.start(station)
        while (
            len(network.nodes[1].machine.statistics()["peers"]) < stations - 1 and network.now < 10
        ):
            network.run(0.1)
        network.run(_JOINING_S / 2)
        self._flows, self._bytes = flows, collections.Counter[int]()
        network.on_turn = self._refill
        network.on_delivery = lambda to, sender, packet: self._bytes.update({sender: len(packet)})

    def _refill(self, station: int) -> None:
        node, to = self.network.nodes[station], self._flows.get(station)
        while to and node.machine.has_room(to, len(_PACKET)):
            node.machine.offer(node.reads(self.network.now), _PACKET, to)

    def rates(self, seconds: float) -> list[float]:
        """Of each flow from now on, in Mbit/s."""
        self._bytes.clear()
        self.network.run(seconds)
        return [8e-6 * self._bytes[station] / seconds for station in self._flows]


def _fixed_rate(bench: Bench, snr_db: float, mcs: str, seconds: float) -> float:
    fmt, channel = _format(bench), bench.channel
    air, size, burst_s = (
        SampledAir(fmt, channel, snr_db, _SEED),
        payload_bytes(fmt, mcs),
        fmt.burst_samples / fmt.sample_rate,
    )
    bursts = (
        Transmission(k * burst_s, bytes(size), mcs, k % 65536)
        for k in range(max(1, round(seconds / burst_s)))
    )
    heard = [any(packet for *_, packet in air.carry(1, 2, burst)) for burst in bursts]
    return float(8e-6 * size / burst_s * np.mean(heard))


def _best_fixed(bench: Bench, snr_db: float, seconds: float) -> tuple[float, str]:
    """What the best single MCS delivers back to back, on the same drops."""
    likely = [mcs for mcs, needed_db in LADDER.items() if needed_db < snr_db][-3:]
    return max((_fixed_rate(bench, snr_db, mcs, seconds), mcs) for mcs in likely)


def bulk(bench: Bench) -> Iterator[Record]:
    """One way, in packets of 1500 bytes."""
    seconds = max(4 * bench.scale, 0.02)
    for snr_db in (4, 10, 16, 24):
        [rate] = _Run(bench, snr_db, 2, {1: 2}).rates(seconds)
        best, mcs = _best_fixed(bench, snr_db, seconds + _JOINING_S * (bench.scale >= 0.1))
        yield record(
            f"bulk at {snr_db} dB",
            rate,
            "Mbit/s",
            best_fixed=f"{mcs}:{best:.1f}",
            share=round(rate / (best or np.nan), 2),
        )


def steps(bench: Bench) -> Iterator[Record]:
    """The rate from 200 to 300 ms after a step in SNR, as the mean over several steps."""
    run, scale = _Run(bench, 24, 2, {1: 2}), min(1, 10 * bench.scale)
    rates: dict[int, list[float]] = collections.defaultdict(list)
    for snr_db in [9, 24] * bench.count(8, 1):
        run.network.run(0.1 * scale)
        run.air.snr_db = snr_db
        run.network.run(0.2 * scale)
        rates[snr_db] += run.rates(0.1 * scale)
    for snr_db, measured in rates.items():
        best, _ = _best_fixed(bench, snr_db, max(2 * bench.scale, 0.02))
        shares = np.array(measured) / (best or np.nan)
        yield record(
            f"200 to 300 ms after a step to {snr_db} dB",
            float(shares.mean()),
            "of the best fixed MCS",
            least=round(shares.min(), 2),
        )


def messages(bench: Bench) -> Iterator[Record]:
    """Each way, offered at random times."""
    network, count = _Run(bench, _MESSAGE_SNR_DB, 2, {}).network, bench.count(100_000, 2)
    offered = (
        network.now
        + (np.arange(count) // 2 + np.random.default_rng(_SEED).random(count)) / _MESSAGES_PER_S
    )
    delays = np.full(count, np.inf)

    def offer(number: int) -> None:
        packet = number.to_bytes(4, "big").ljust(_MESSAGE_BYTES, b"\0")
        network.offer(1 + number % 2, packet, 2 - number % 2, _DEADLINE_S)

    def take(to: int, sender: int, packet: bytes) -> None:
        number = int.from_bytes(packet[:4], "big")
        delays[number] = network.now - offered[number]

    network.on_delivery = take
    for number, time in enumerate(offered):
        network.at(time, functools.partial(offer, number))
    network.run(offered.max() - network.now + 0.1)
    missed = int(np.sum(delays > _DEADLINE_S))
    yield record(
        "messages that arrive within 10 ms",
        100 - 100 * missed / count,
        "%",
        messages=count,
        missed=missed,
    )
    yield record("their median delay", 1e3 * float(np.median(delays)), "ms")


def sharing(bench: Bench) -> Iterator[Record]:
    """At 16 dB. Each station sends to the next."""
    for stations in (2, 8 if bench.scale >= 0.01 else 3):
        run = _Run(bench, 16, stations, {k: k % stations + 1 for k in range(1, stations + 1)})
        run.network.run(min(0.3, bench.scale))
        rates = run.rates(max(3 * bench.scale, 0.05))
        shares = np.array(rates) / (np.mean(rates) or np.nan)
        yield record(
            f"{stations} busy stations",
            sum(rates),
            "Mbit/s",
            least_share=round(shares.min(), 2),
            most_share=round(shares.max(), 2),
        )
