# SPDX-License-Identifier: GPL-3.0-or-later
"""A station's view of the network's time and schedule, and the timekeeper's work."""

from collections.abc import Mapping

from . import slots, wire
from .airtime import Airtime
from .slots import Slots

#: A station sends a control packet at least this often, if it has a slot by then.
KEEPALIVE_S = 0.04
#: One that has not been heard for so many of those, or cycles, no longer keeps time, and after
#: the second it loses its slot.
SILENT, GONE = 8, 25

_ANNOUNCEMENTS = 2  # cycles in which a new schedule is sent before it holds
_LONGEST_NOTICE_US = 2_000_000
_LONGEST_SLOT_FRAMES = 12


class Timing:
    """Times in seconds are the station's own. Those in microseconds are the network's."""

    def __init__(self, station: int, airtime: Airtime) -> None:
        self.latest: Slots | None = None
        self._station, self._airtime = station, airtime
        self._before: Slots | None = None  # it holds until the latest starts
        self._zero = 0.0  # of the network's time
        self._synchronized = 0.0

    def to_network(self, time: float) -> float:
        return 1e6 * (time - self._zero)

    def to_own(self, time_us: float) -> float:
        return self._zero + time_us / 1e6

    @property
    def keeper(self) -> int | None:
        return self.latest.schedule.keeper if self.latest else None

    @property
    def is_member(self) -> bool:
        return bool(self.latest and self.latest.has(self._station))

    @property
    def period_s(self) -> float:
        """In which each member is heard at least once."""
        return max(KEEPALIVE_S, self.latest.cycle_us / 1e6 if self.latest else 0)

    def is_changing(self, time: float) -> bool:
        return bool(self.latest and self.to_network(time) < self.latest.schedule.start_us)

    def next_slot(self, time: float) -> tuple[float, float, bool] | None:
        """The start and end of the first that ends later, and whether it is the station's own."""
        if not self.latest:
            return None
        time_us, change_us = self.to_network(time) + 1, self.latest.schedule.start_us
        if self._before and time_us < change_us:
            start, end = self._before.next_for(self._station, time_us)
            if end <= change_us:
                return self.to_own(start), self.to_own(end), self._before.has(self._station)
        start, end = self.latest.next_for(self._station, time_us)
        return self.to_own(start), self.to_own(end), self.is_member

    def is_plausible(self, control: wire.Control) -> bool:
        longest_us = 1e6 * _LONGEST_SLOT_FRAMES * self._airtime.frame_s
        lengths = [length for _, length in control.schedule.slots]
        notice_us = control.schedule.start_us - control.sent_us
        return (
            1e6 * self._airtime.frame_s <= min(lengths) <= max(lengths) <= longest_us
            and notice_us <= _LONGEST_NOTICE_US
        )

    def hear(self, sender: int, control: wire.Control, start: float) -> None:
        """`start` is when its burst began."""
        theirs, zero = control.schedule, start - control.sent_us / 1e6
        ours = self.latest.schedule if self.latest else None
        is_in_step = abs(zero - self._zero) < 4e-6 * slots.GUARD_US
        if ours is None or _prevails(theirs, ours, sender):
            if theirs != ours or not is_in_step:
                follows = is_in_step and ours is not None and theirs.version == ours.version + 1
                self._before = self.latest if follows else None
                self.latest = Slots(theirs, self._airtime)
            if not is_in_step or self.keeper != self._station:
                self._zero, self._synchronized = zero, start
        elif (
            theirs == ours
            and self.keeper != self._station
            and self._synchronized < start - 3 * self.period_s
        ):
            self._zero = zero  # second-hand, while the timekeeper cannot be heard

    def found(self, start: float) -> None:
        """A new network, of this station alone."""
        self._zero = start
        lone = slots.share_out(self._station, {self._station: 0}, self._airtime)
        self.latest = Slots(wire.Schedule(0, 0, lone), self._airtime)

    def reschedule(self, earliest: float, turnaround_s: float, demands: Mapping[int, int]) -> None:
        """As the timekeeper, which this station hereby is. `earliest` is when it can next send."""
        assert self.latest
        shares = slots.share_out(self._station, demands, self._airtime)
        if shares == self.latest.schedule.slots or self.is_changing(earliest):
            return
        # It starts where the first slot of a cycle would. The others need their turnaround too.
        notice_us = (_ANNOUNCEMENTS + 1) * self.latest.cycle_us + 1e6 * turnaround_s

        start_us, _ = self.latest.next_for(
            self.latest.schedule.keeper, self.to_network(earliest) + notice_us
        )
        schedule = wire.Schedule(self.latest.schedule.version + 1, start_us, shares)
        self._before, self.latest = self.latest, Slots(schedule, self._airtime)


def _prevails(theirs: wire.Schedule, ours: wire.Schedule, sender: int) -> bool:
    """Of two networks the larger, and then the newer. Within one, the timekeeper's latest word."""
    if theirs.keeper == ours.keeper:
        return theirs.version > ours.version or (
            theirs.version == ours.version and sender == ours.keeper
        )

    def rank(schedule: wire.Schedule) -> tuple[int, int, int]:
        return len(schedule.slots), schedule.version, -schedule.keeper

    return rank(theirs) > rank(ours)
