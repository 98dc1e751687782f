# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a schedule's slots lie, and how the timekeeper shares the air out.

A cycle has a slot for each station. After some cycles comes one more slot, in which anyone may
ask to join.
"""

import functools
from collections.abc import Mapping

from . import wire
from .airtime import Airtime

#: It ends each slot. It covers 40 ppm for half a second, a radio's error in its timestamps, and
#: the way to a station 3 km away and back.
GUARD_US = 60

_JOIN_PERIOD_US = 40_000
#: Frames of data in a cycle. More carry more, and fewer answer sooner.
_CYCLE_FRAMES, _LEAST_SHARE = 8, 3


class Slots:
    def __init__(self, schedule: wire.Schedule, airtime: Airtime) -> None:
        self.schedule = schedule
        self.cycle_us = sum(length for _, length in schedule.slots)
        self._cycles = max(1, _JOIN_PERIOD_US // self.cycle_us)
        self._join_us = wire.slot_length_us(airtime.frame_s) + GUARD_US

    @functools.cached_property
    def _places(self) -> dict[int, tuple[int, int]]:
        places, at = {}, 0
        for station, length in self.schedule.slots:
            places[station], at = (at, length), at + length
        return places

    def has(self, station: int) -> bool:
        return station in self._places

    def next_for(self, station: int, time_us: float) -> tuple[int, int]:
        """The start and end of its first slot that ends later, or of the one for joining."""
        cycles_us = self._cycles * self.cycle_us
        first, length, count = (
            (*self._places[station], self._cycles)
            if self.has(station)
            else (cycles_us, self._join_us, 1)
        )
        since_end = max(time_us - self.schedule.start_us - (first + length - GUARD_US), -1)
        rounds, within = divmod(int(since_end // 1), cycles_us + self._join_us)
        cycle = within // self.cycle_us + 1
        if cycle >= count:
            rounds, cycle = rounds + 1, 0
        start = (
            self.schedule.start_us
            + rounds * (cycles_us + self._join_us)
            + cycle * self.cycle_us
            + first
        )
        return start, start + length - GUARD_US


def fair_share(busy_stations: int) -> int:
    """The most frames of data that one of them gets in a cycle."""
    return max(_LEAST_SHARE, _CYCLE_FRAMES // max(busy_stations, 1))


def share_out(
    keeper: int, demands: Mapping[int, int], airtime: Airtime
) -> tuple[tuple[int, int], ...]:
    """A slot has room for one frame, and with any demand for a control packet too."""
    most = fair_share(sum(frames > _LEAST_SHARE for frames in demands.values()))
    return tuple(
        (
            station,
            GUARD_US
            + wire.slot_length_us(
                airtime.shortest_s + min(demands[station], most) * airtime.frame_s
                if demands[station]
                else airtime.frame_s
            ),
        )
        for station in sorted(demands, key=lambda station: (station != keeper, station))
    )
