# SPDX-License-Identifier: GPL-3.0-or-later
"""What several receive antennas gain, and what they cost."""

import contextlib
import functools
from collections.abc import Iterator
from typing import Any

from ..kernels.mcs import DEFAULT_MCS
from . import harness, real_air, thresholds
from .harness import Bench, Record, record


def _loss(bench: Bench, count: int, interferers: Any = (), **air: Any) -> float:
    return real_air.losses(bench, count, DEFAULT_MCS, [*interferers], **air).total() / count


def needed_db(bench: Bench, count: int, **air: Any) -> float:
    """Es/N0 for 1% loss."""
    return thresholds.needed_db(thresholds.loss_of(bench, DEFAULT_MCS, **air), count)[1]


def gain(bench: Bench) -> Iterator[Record]:
    """At 200 km/h, with independent drops, and the SNR stated for each antenna."""
    count = bench.count(5000, 2)
    for antennas in (1, 2, 4):
        needed = needed_db(bench, count, antennas=antennas)
        yield record(f"Es/N0 for 1% loss, {antennas} antennas", needed, "dB", packets=count)

    jammer = {
        "kind": "noise",
        "level_db": 10,
        "bandwidth_hz": bench.fmt.sample_rate,
        "offset_hz": 0,
    }
    for antennas in (1, 2):
        lost = 100 * _loss(bench, count, [jammer], snr_db=15, antennas=antennas)
        yield record(
            f"wideband noise at +10 dB, {antennas} antennas", lost, "% lost", packets=count
        )
    for antennas in (1, 2):
        for snr_db in (5, 10, 15):
            lost = 100 * _loss(bench, count, snr_db=snr_db, antennas=antennas, normalize=False)
            yield record(
                f"unscaled drops, {snr_db} dB, {antennas} antennas", lost, "% lost", packets=count
            )


def cost(bench: Bench) -> Iterator[Record]:
    """Of the packet receiver on the same bursts, back to back at 200 km/h."""
    for snr_db in (25, 9, 5):
        packets, samples = harness.bursts(bench.fmt, bench.count(1000), bench.channel, snr_db, 2)
        with contextlib.ExitStack() as stack:
            paths = [stack.enter_context(harness.stored(row)) for row in samples]
            runs = {
                str(n): functools.partial(harness.receive, bench.fmt, paths[:n], packets)
                for n in (1, 2)
            }
            one, two = bench.in_turns(runs).values()
        yield record(
            f"two antennas over one, {snr_db} dB", two[0] / one[0], "x the CPU", right=two[1]
        )
