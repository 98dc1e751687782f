# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNR that each MCS needs, through the whole packet receiver."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from ..kernels.mcs import MCS, payload_bytes
from ..simulation.curves import crossing
from . import real_air
from .harness import Bench, Record, record

CODED_MCS = [name for name in MCS if not name.endswith("uncoded")]
FLOOR_SNR_DB = 35

_STEP_DB, _MOST_STEPS = 0.5, 16


def needed_db(loss: Callable[[float, int], float], count: int) -> tuple[float, float]:
    """Es/N0 for 10% and 1% loss. `loss` takes an Es/N0 and a number of packets.

    Short runs find the first roughly. From there it climbs, with more packets the rarer a loss is.
    """
    low, high = -8.0, 24.0
    while high - low > _STEP_DB:
        middle = (low + high) / 2
        low, high = (middle, high) if loss(middle, max(count // 50, 2)) > 0.2 else (low, middle)
    if count < 100:
        return math.nan, math.nan

    def point(snr_db: float) -> tuple[float, float]:
        share = loss(snr_db, count // 4)
        return snr_db, share if share > 0.04 else max(loss(snr_db, count), 0.5 / count)

    curve = [point(low)]
    while curve[0][1] <= 0.1 and len(curve) < _MOST_STEPS:
        curve.insert(0, point(curve[0][0] - _STEP_DB))
    while curve[-1][1] >= 0.01 and len(curve) < _MOST_STEPS:
        is_flat = len(curve) > 1 and curve[-1][1] > 0.6 * curve[-2][1]
        curve.append(point(curve[-1][0] + _STEP_DB * (3 if is_flat else 1)))
    return crossing(curve, 0.1), crossing(curve, 0.01)


def loss_of(bench: Bench, mcs: str, **air: Any) -> Callable[[float, int], float]:
    return lambda snr_db, n: real_air.losses(bench, n, mcs, [], snr_db=snr_db, **air).total() / n


def thresholds(bench: Bench) -> Iterator[Record]:
    """Full frames at 200 km/h."""
    count = bench.count(4000, 2)
    for mcs in CODED_MCS:
        if size := payload_bytes(bench.fmt, mcs):
            loss, rate = (
                loss_of(bench, mcs),
                8e-6 * size * bench.fmt.sample_rate / bench.fmt.burst_samples,
            )
            for percent, snr_db in zip((10, 1), needed_db(loss, count), strict=True):
                yield record(
                    f"{mcs}, Es/N0 for {percent}% loss", snr_db, "dB", mbit_per_s=round(rate, 2)
                )
            floor = 100 * loss(FLOOR_SNR_DB, count)
            yield record(f"{mcs}, at {FLOOR_SNR_DB} dB", floor, "% lost", packets=count)
