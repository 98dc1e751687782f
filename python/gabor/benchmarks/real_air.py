# SPDX-License-Identifier: GPL-3.0-or-later
"""The long runs on real air: loss under interference, and the loss floor."""

import collections
import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..arrays.emulator import Emulator
from ..arrays.modem import BurstDecoder, Reception
from ..channels.interferers import Interferer
from ..kernels.mcs import payload_bytes
from . import harness
from .harness import Bench, Record, record

#: None of the receiver's constants was tuned with it.
_SEED = 2718
_RETUNE_PACKETS = 25

INTERFERERS: dict[str, list[dict[str, Any]]] = {
    "a tone at +30 dB": [{"kind": "tone", "level_db": 30}],
    "200 kHz of noise at +20 dB": [{"kind": "noise", "level_db": 20, "bandwidth_hz": 200e3}],
    "a pulse of 10 us at +20 dB": [{"kind": "pulses", "level_db": 20, "duration_s": 10e-6}],
    "a pulse of 100 us at +20 dB": [{"kind": "pulses", "level_db": 20, "duration_s": 100e-6}],
    "a tone at +20 dB that hops": [
        {"kind": "tone", "level_db": 20, "period_s": 625e-6, "hop_hz": 1}
    ],
    "a tone at +20 dB that sweeps in 1 ms": [
        {"kind": "tone", "level_db": 20, "period_s": 1e-3, "sweep_hz": 1}
    ],
    "1 MHz at +15 dB, hopping, 30% of the time": [
        {
            "kind": "noise",
            "level_db": 15,
            "bandwidth_hz": 1e6,
            "duration_s": 366e-6,
            "period_s": 1.25e-3,
            "hop_hz": 1,
        }
    ],
}
INTERFERERS["the first three at once"] = [first for [first] in list(INTERFERERS.values())[:3]]


def _placed(bench: Bench, settings: dict[str, Any], random: np.random.Generator) -> Interferer:
    """Anywhere in the signal's band. One that hops or sweeps covers all of it."""
    band_hz = bench.fmt.subcarriers * bench.fmt.spacing_hz
    moving: dict[str, Any] = {name: band_hz for name in ("hop_hz", "sweep_hz") if name in settings}
    return Interferer(
        **(moving or {"offset_hz": random.uniform(-0.5, 0.5) * band_hz}) | settings | moving
    )


def losses(
    bench: Bench,
    count: int,
    mcs: str,
    interferers: list[dict[str, Any]],
    offset_hz: float = harness.LARGEST_OFFSET_HZ,
    **air: Any,
) -> collections.Counter[str]:
    """The causes of lost packets. Each has its own drop, carrier offset and gap after it.

    A pulse falls anywhere in a burst and its gap; a gap of under 2% keeps that to one a burst.
    """
    fmt, random = bench.fmt, np.random.default_rng(_SEED)
    emulator = Emulator(fmt, bench.channel, bursts=True, clock_offset_ppm=10, seed=_SEED, **air)
    encoder, decoder = (
        harness.encoder(fmt),
        BurstDecoder(fmt, antennas=air.get("antennas", 1), tuning=bench.tuning),
    )
    causes: collections.Counter[str] = collections.Counter()
    # A burst that is found by its postamble alone comes out with the next one.
    waiting: collections.deque[tuple[bytes, int]] = collections.deque()
    heard: collections.deque[Reception] = collections.deque(maxlen=16)

    def judge(packet: bytes, start: int) -> None:
        if not any(frame.status == "packet" and frame.data == packet for frame in heard):
            near = [
                f for f in heard if abs(f.metadata["sample_index"] - start) < fmt.burst_samples / 2
            ]
            causes[near[-1].status if near else "undetected"] += 1

    for number in range(count):
        if number % _RETUNE_PACKETS == 0:
            emulator.set_interferers([_placed(bench, one, random) for one in interferers])
        emulator.set_carrier_offset_hz(random.uniform(-offset_hz, offset_hz))
        packet = random.bytes(payload_bytes(fmt, mcs))
        burst = np.pad(encoder.encode(packet, mcs), (0, int(random.integers(100, 160))))
        waiting.append((packet, decoder.statistics()["samples"]))
        heard.extend(decoder.decode(emulator.process(burst), final=number == count - 1))
        if number > 0:
            judge(*waiting.popleft())
    judge(*waiting.popleft())
    return causes


def interference(bench: Bench) -> Iterator[Record]:
    count = bench.count(5000, 2)
    for mcs, snr_db in (("qpsk-1/2", 15), ("16qam-1/2", 22)):
        for name, interferers in INTERFERERS.items():
            causes = losses(bench, count, mcs, interferers, snr_db=snr_db, speed_kmh=200)
            yield record(
                f"{mcs}, {name}", 100 * causes.total() / count, "% lost", packets=count, **causes
            )


def floor(bench: Bench) -> Iterator[Record]:
    snr_db, count, cases = 20, 200_000, [(bench.channel, speed) for speed in (200, 500, 1000)]
    if bench.fmt.air_format > 1:
        snr_db, count, cases = 12, 500_000, [*cases[:2], ("highway-nlos", 200)]
    count = bench.count(count, 2)
    for channel, speed in cases:
        air = dataclasses.replace(bench, channel=channel)
        causes = losses(air, count, "qpsk-1/2", [], snr_db=snr_db, speed_kmh=speed)
        name = f"{speed} km/h" if channel == bench.channel else channel
        yield record(
            f"loss at {snr_db} dB, {name}",
            causes.total() / count,
            "of packets",
            packets=count,
            **causes,
        )


def false_alarms(bench: Bench) -> Iterator[Record]:
    """In noise alone, and with each interferer for an equal part of the time."""
    fmt, random, silence = (
        bench.fmt,
        np.random.default_rng(_SEED),
        np.zeros(1_000_000, np.complex64),
    )
    for name, kinds in (("noise", [[]]), ("noise and interference", list(INTERFERERS.values()))):
        emulator = Emulator(fmt, "awgn", bursts=True, snr_db=15, speed_kmh=0, seed=_SEED)
        decoder = BurstDecoder(fmt, tuning=bench.tuning)
        for number in range(bench.count(1000, 1)):
            emulator.set_interferers(
                [_placed(bench, one, random) for one in kinds[number % len(kinds)]]
            )
            decoder.decode(emulator.process(silence), final=False)
        counts = decoder.statistics()
        for label, unit in (("detections", "bursts"), ("packets", "packets")):
            yield record(f"false {label} in {name}", counts[unit], unit, samples=counts["samples"])
