# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether each preset keeps up with its radio, on one thread and on two."""

import functools
from collections.abc import Iterator

from ..frame_format import FrameFormat
from . import harness
from .harness import Bench, Record, record

#: Es/N0 at which `v2x-20` loses about 1% at 200 km/h, and how far above that each case lies.
_CASES = [
    ("qpsk-1/2", 2.9, 2),
    ("16qam-1/2", 9.2, 4),
    ("16qam-1/2", 9.2, 1),
    ("16qam-1/2", 9.2, -4.2),
]


def presets(bench: Bench) -> Iterator[Record]:
    """Bursts back to back at 200 km/h. It goes by the clock, since threads run at once."""
    for preset in ("v2x", "v2x-10", "v2x-20"):
        fmt = FrameFormat.preset(preset)
        count = bench.count(600, 2)
        for mcs, threshold_db, above_db in _CASES:
            snr_db = threshold_db + above_db
            packets, samples = harness.bursts(fmt, count, bench.channel, snr_db, mcs=mcs)
            with harness.stored(samples) as path:
                results = bench.in_turns(
                    {
                        label: functools.partial(wall_first, fmt, path, packets, threads)
                        for threads, label in enumerate(("one thread", "two threads"), 1)
                    }
                )
            for label, (wall_s, right) in results.items():
                speed = samples.size / fmt.sample_rate / wall_s
                name = f"{preset}, {mcs}, {snr_db:g} dB, {label}"
                yield record(name, speed, "x real time", packets=count, right=right)


def wall_first(
    fmt: FrameFormat, path: str, packets: list[bytes], threads: int
) -> tuple[float, int]:
    """Seconds by the clock, and right packets."""
    _, right, wall_s, _ = harness.receive(fmt, path, packets, threads)
    return wall_s, right
