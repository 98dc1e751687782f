# SPDX-License-Identifier: GPL-3.0-or-later
"""The most work that bursts can give a receiver, and what a failing station costs another."""

import functools
from collections.abc import Iterator

import numpy as np

from .. import kernels
from ..arrays.modem import BurstDecoder, BurstEncoder
from ..base.types import Array
from ..frame_format import FrameFormat
from ..kernels.mcs import payload_bytes
from . import harness
from .harness import Bench, Record, record
from .real_time import wall_first
from .reliability import over_the_air

#: Es/N0 for 10% loss at `its-10`, to the nearest dB, from the section `thresholds`.
_THRESHOLDS_DB = {
    f"{modulation}-{rate}": snr_db
    for modulation, row in {
        "bpsk": (-4, -1, 1, 2),
        "qpsk": (0, 2, 5, 6),
        "16qam": (5, 9, 12, 13),
        "64qam": (10, 14, 18, 20),
    }.items()
    for rate, snr_db in zip(("1/3", "1/2", "2/3", "3/4"), row, strict=True)
}
_REACH_DB = 6
#: The station that is measured, 1 dB above its 1% point, and its neighbours at the same SNR.
_STATION, _STATION_DB, _NEIGHBOURS = "16qam-1/2", 10.2, ("64qam-3/4", "64qam-1/2", "16qam-2/3")


def sweep(bench: Bench) -> Iterator[Record]:
    """Every coded MCS of `its-10` around its threshold, with bursts back to back at 200 km/h."""
    fmt, count = FrameFormat.preset("its-10"), bench.count(300, 2)
    stride = 1 if bench.scale > 0.1 else 2 * _REACH_DB
    noise = harness.noise(count * fmt.burst_samples)
    noise *= np.float32(kernels.BURST_RMS / np.sqrt(kernels.frame_power(fmt)))

    def at(faded: Array, snr_db: float) -> Array:
        return faded + noise * np.float32(10 ** (-snr_db / 20))

    def speed(path: str, packets: list[bytes], threads: int) -> tuple[float, int]:
        wall_s, right = wall_first(fmt, path, packets, threads)
        return noise.size / fmt.sample_rate / wall_s, right

    slowest: list[tuple[float, float, str]] = []
    for mcs, threshold_db in _THRESHOLDS_DB.items():
        packets, faded = harness.bursts(fmt, count, bench.channel, np.inf, mcs=mcs)
        speeds = {}
        for snr_db in range(threshold_db - _REACH_DB, threshold_db + _REACH_DB + 1, stride):
            with harness.stored(at(faded, snr_db)) as path:
                speeds[snr_db], _ = speed(path, packets, 1)
        # One run may have met a busy moment, so the slowest is measured again.
        snr_db = min(speeds, key=speeds.__getitem__)
        with harness.stored(at(faded, snr_db)) as path:
            results = bench.in_turns(
                {
                    str(threads): functools.partial(speed, path, packets, threads)
                    for threads in (1, 2)
                }
            )
        (one, right), (two, _) = results.values()
        slowest.append((one, two, name := f"{mcs} at {snr_db} dB"))
        yield record(
            name, one, "x real time", two_threads=round(two, 2), packets=count, right=right
        )
    one, _, name = min(slowest)
    yield record(f"slowest on one thread: {name}", one, "x real time")
    _, two, name = min(slowest, key=lambda point: point[1])
    yield record(f"slowest on two threads: {name}", two, "x real time")


def fairness(bench: Bench) -> Iterator[Record]:
    """A station's loss alone, and with another's failing bursts between its own."""
    fmt, count = bench.fmt, bench.count(2000, 2)
    if fmt.air_format == 1:  # it names no station
        fmt = FrameFormat.preset("v2x")

    def sent(station: int, mcs: str) -> Iterator[Array]:
        encoder = BurstEncoder(fmt, station=station)
        packets = harness.random_packets(count, payload_bytes(fmt, mcs))
        bursts = (encoder.encode(packet, mcs) for packet in packets)
        air = {"bursts": True, "snr_db": _STATION_DB, "seed": station}
        return over_the_air(fmt, bursts, bench.channel, harness.LARGEST_OFFSET_HZ, **air)

    for mcs in (None, *_NEIGHBOURS):
        decoder = BurstDecoder(fmt)
        for turn in zip(sent(1, _STATION), *([sent(2, mcs)] if mcs else []), strict=True):
            decoder.decode(np.concatenate(turn), final=False)
        decoder.decode(np.zeros(0, np.complex64))
        lost = count - decoder.stations().get(1, {}).get("packets", 0)
        name = f"{_STATION} at {_STATION_DB} dB, " + (f"beside {mcs}" if mcs else "alone")
        yield record(name, lost, "lost", packets=count)
