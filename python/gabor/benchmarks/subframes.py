# SPDX-License-Identifier: GPL-3.0-or-later
"""What a user saves in delay, and pays in errors, by taking one sub-frame early."""

import collections
from collections.abc import Iterator

import numpy as np

from ..arrays.emulator import Emulator
from ..arrays.link import Link
from ..base.types import Array
from ..blocks.loopback import random_symbols
from ..kernels import DEFAULT_ITERATIONS
from .harness import Bench, Record, record

_SNR_DB = 12


def _wrong_share(received: Array, sent: Array) -> float:
    return float(np.mean([part(received) * part(sent) < 0 for part in (np.real, np.imag)]))


def subframes(bench: Bench) -> Iterator[Record]:
    """Uncoded QPSK at 200 km/h, with iterations. Every split gets the same drops."""
    count = bench.count(2000, 1)
    for parts in (1, 2, 4, 8):
        fmt = bench.fmt.replace(subframes=parts)
        link, air = Link(fmt), Emulator(fmt, bench.channel, snr_db=_SNR_DB, drop_per_frame=True)
        errors: dict[str, float] = collections.defaultdict(float)
        for number in range(count):
            sent = random_symbols("qpsk", fmt.data_symbols, number)
            samples = air.process(link.modulate(link.to_grid(sent)))
            grid = link.demodulate(samples)
            whole = link.detect(grid, link.estimate(grid), "qpsk", DEFAULT_ITERATIONS)
            errors["after the whole frame"] += _wrong_share(whole, sent)
            if parts > 1:
                early = [
                    link.receive_subframe(samples, k, "qpsk", DEFAULT_ITERATIONS)
                    for k in range(parts)
                ]
                errors["each at once"] += _wrong_share(np.concatenate(early), sent)
        for name, total in errors.items():
            yield record(f"{parts} sub-frames, {name}", total / count, "BER", frames=count)
        if parts > 1:
            saved = [fmt.frame_samples - link.subframe_samples(k) for k in range(parts)]
            for name, samples_saved in (
                ("the first", saved[0]),
                ("on average", sum(saved) / parts),
            ):
                yield record(
                    f"{parts} sub-frames, delay saved, {name}",
                    1e3 * samples_saved / fmt.sample_rate,
                    "ms",
                )
