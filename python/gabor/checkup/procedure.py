# SPDX-License-Identifier: GPL-3.0-or-later
"""The steps of the test."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

from ..base.types import Array
from . import figures
from .figures import Reading
from .rig import Rig

#: The levels at which neither a converter's noise nor its clipping matters.
LOWEST_DBFS, HIGHEST_DBFS = -35, -14
MOST_COMPRESSION_DB = 1.0
#: Those that are tried, the longest first.
LEADS_S = (0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.003, 0.002, 0.001, 0.0005)

_STEP_DB = 10
_AMPLE_SNR_DB = 30
_BURSTS = 8
_STREAMING_S = 0.5


@dataclasses.dataclass
class Result:
    """A figure that could not be measured is NaN."""

    readings: list[Reading]
    best: Reading
    samples: Array  #: at the best gains
    dc_db: float = math.nan
    image_db: float = math.nan
    shortest_lead_s: float = math.nan  #: infinite if even the longest was late
    overflows: int = 0
    underruns: int = 0


def _gains(block: Any) -> tuple[float, float]:
    allowed = block.radio.get_gain_range(0)
    return allowed.start(), allowed.stop()


def _capture(rig: Rig, bursts: int = _BURSTS) -> Array:
    return rig.capture(bursts * rig.fmt.burst_samples)


def _step_gains(rig: Rig, tell: Callable[[Reading], None]) -> list[Reading]:
    """The receiver's gain goes up first, since that can harm nothing, but only to its middle
    while the transmitter's can still rise."""
    (tx, tx_most), (rx_least, rx_most) = _gains(rig.sink), _gains(rig.source)
    rx, readings = rx_least, []
    while True:
        rig.source.set_gain(rx)
        rig.sink.set_gain(tx)
        readings.append(now := figures.read(rig.fmt, rig.packet, _capture(rig), tx, rx))
        tell(now)
        is_low = now.level_dbfs < LOWEST_DBFS + 5
        is_done = (
            now.snr_db >= _AMPLE_SNR_DB or now.compression_db > MOST_COMPRESSION_DB or tx == tx_most
        )
        if is_low and rx < (rx_most if is_done else (rx_least + rx_most) / 2):
            rx = min(rx + _STEP_DB, rx_most)
        elif is_done or (now.level_dbfs > HIGHEST_DBFS and rx == rx_least):
            return readings
        else:
            tx = min(tx + _STEP_DB, tx_most)
            rx = max(rx_least, rx - max(0, math.ceil(now.level_dbfs + _STEP_DB - HIGHEST_DBFS + 3)))


def _best(readings: list[Reading]) -> Reading:
    """Among those within a dB of the highest SNR, the one whose level suits best."""
    heard = [one for one in readings if not math.isnan(one.snr_db)]
    if not heard:
        return readings[-1]
    top = max(one.snr_db for one in heard)
    near = [one for one in heard if one.snr_db >= min(top - 1, _AMPLE_SNR_DB)]
    return min(near, key=lambda one: abs(one.level_dbfs - (LOWEST_DBFS + HIGHEST_DBFS) / 2))


def _mixers(rig: Rig, best: Reading) -> tuple[float, float]:
    """DC and image show only with the LOs at the carrier."""
    offsets = [(block, block.plan.lo_offset) for block in (rig.sink, rig.source)]
    for block, _ in offsets:
        block.set_lo_offset(0)
    rows = _capture(rig, 2 * _BURSTS)
    for block, offset in offsets:
        block.set_lo_offset(offset)
    return figures.dc_db(rows), figures.image_db(rows, best.carrier_offset_hz / rig.fmt.sample_rate)


def _shortest_lead_s(rig: Rig) -> float:
    """A busy host may miss a time now and then, so a lead gets two tries."""
    rig.capture(1, 0.2)  # until the untimed bursts have left
    shortest = math.inf
    for lead_s in LEADS_S:
        if not any(rig.is_in_time(lead_s, 1 if lead_s > 0.02 else 5) for _ in range(2)):
            break
        shortest = lead_s
    return shortest


def through_cable(rig: Rig, tell: Callable[[Reading], None]) -> Result:
    with rig.sending():
        best = _best(readings := _step_gains(rig, tell))
        rig.sink.set_gain(best.tx_gain)
        rig.source.set_gain(best.rx_gain)
        result = Result(readings, best, _capture(rig))
        if not math.isnan(best.snr_db):
            result.dc_db, result.image_db = _mixers(rig, best)
        result.overflows = rig.overflows(_STREAMING_S)
        result.underruns = rig.sink.statistics()["underruns"]
    if rig.sink.family.keeps_time:
        result.shortest_lead_s = _shortest_lead_s(rig)
    return result


def listen_alone(rig: Rig, tell: Callable[[Reading], None]) -> Result:
    """The noise level at each gain, and overflows."""
    least, most = _gains(rig.source)
    readings = []
    for gain in range(math.ceil(least), int(least + most) // 2 + 1, _STEP_DB):
        rig.source.set_gain(gain)
        readings.append(figures.read(rig.fmt, rig.packet, rows := _capture(rig), math.nan, gain))
        tell(readings[-1])
    return Result(readings, readings[-1], rows, overflows=rig.overflows(_STREAMING_S))
