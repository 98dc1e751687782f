# SPDX-License-Identifier: GPL-3.0-or-later
"""Our receiver and its peers, taking turns in one run."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..base.types import Array
from ..frame_format import FrameFormat
from ..kernels.mcs import DEFAULT_MCS
from . import harness, rivals
from .harness import Bench, Record, record

_EASY_SNR_DB, _HARD_EB_N0_DB = 25, 7
_GAP = 400  # samples between bursts. The peers need them, so all receivers get them.


def _in_noise(bursts: list[Array]) -> Array:
    samples = np.concatenate(
        [*(np.pad(burst, (_GAP, 0)) for burst in bursts), np.zeros(8000, np.complex64)]
    )
    return samples + harness.noise(samples.size) * np.float32(10 ** (-_EASY_SNR_DB / 20))


def receivers(bench: Bench) -> Iterator[Record]:
    """Payload per CPU second. The peers get plain noise, where their packets come through."""
    count, v2x = bench.count(3000), FrameFormat.preset("v2x")
    hard_db = harness.snr_for(v2x, DEFAULT_MCS, _HARD_EB_N0_DB)
    cases = {
        f"v2x at 200 km/h and Eb/N0 {_HARD_EB_N0_DB} dB": (v2x, bench.channel, hard_db),
        "v2x in plain noise": (v2x, "awgn", _EASY_SNR_DB),
        "gr-gabor": (bench.fmt, "awgn", _EASY_SNR_DB),
    }
    theirs = harness.random_packets(count, 480)
    runs: dict[str, Callable[[], Any]] = {}
    sizes = {}
    with contextlib.ExitStack() as stack:
        for name, (fmt, channel, snr_db) in cases.items():
            packets, samples = harness.bursts(fmt, count, channel, snr_db, gap=_GAP)
            path = stack.enter_context(harness.stored(samples))
            runs[name] = functools.partial(harness.receive, fmt, path, packets, tuning=bench.tuning)
            sizes[name] = len(packets[0])
        path = stack.enter_context(harness.stored(_in_noise(rivals.ofdm_bursts(theirs))))
        runs["digital.ofdm_rx"] = functools.partial(rivals.ofdm_receive, path, theirs)
        with contextlib.suppress(OSError):
            liquid = rivals.Liquid()
            runs["liquid-dsp"] = functools.partial(
                liquid.receive, _in_noise(liquid.bursts(theirs)), theirs
            )
        results = bench.in_turns(runs)

    rates = {}
    for name, (seconds, right, *_) in results.items():
        rates[name] = 8e-6 * sizes.get(name, len(theirs[0])) * right / seconds
        yield record(f"{name} receiver", rates[name], "Mbit per CPU s", packets=count, right=right)
    for name in cases:
        for peer in list(rates)[len(cases) :]:
            yield record(f"{name} over {peer}", rates[name] / (rates[peer] or np.nan), "x")
    yield record("highest sample rate", samples.size / results["gr-gabor"][2] / 1e6, "MS/s")
