# SPDX-License-Identifier: GPL-3.0-or-later
"""All that a station knows of another one."""

import math
from typing import Any

from . import wire
from .blind import BlindReceiver
from .rate import SnrMeter
from .reordering import Reorderer
from .sending import Sender


class Peer:
    def __init__(self, station: int, sender: Sender) -> None:
        self.station, self.sender = station, sender
        self.meter, self.reorderer, self.blind = SnrMeter(), Reorderer(), BlindReceiver()
        self.life: int | None = None  #: until its first control packet
        self.demand = 0
        self.heard = self.heard_block = self.reported = -math.inf
        self.awaits_report = False
        self.received = self.restarts = 0

    def hear(self, control: wire.Control) -> None:
        if self.life not in (None, control.life):
            self.sender.restart()
            self.restarts += 1
        self.life, self.demand = control.life, control.demand

    def report(self) -> wire.Report:
        own = self.reorderer
        return wire.Report(
            self.station, *self.meter.read(), own.stream, own.next_offset, own.ranges()
        )

    def statistics(self) -> dict[str, Any]:
        sender = self.sender
        return {
            "snr_db": self.meter.read()[0] if self.heard > -math.inf else math.nan,
            "snr_there_db": sender.rate.snr_db,
            "mcs": sender.rate.mcs,
            "delay_s": sender.delay_s,
            **sender.counts,
            "waiting": sender.waiting,
            "received": self.received,
            "restarts": self.restarts,
        }
