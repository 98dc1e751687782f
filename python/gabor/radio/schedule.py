# SPDX-License-Identifier: GPL-3.0-or-later
"""Times bursts by the radio's clock, which drifts against the host's."""

import math
import threading
import time
from typing import Any

from ..frame_format import FrameFormat

#: A burst is handed to the radio between once and twice this long before its time.
LEAD_S = 0.1
_TRUSTED_S = 0.02


class Schedule:
    """Times are seconds after the radio's last whole second, so they keep their precision.

    `radio` is a `usrp_sink`. One that keeps no time is handed each burst when that is due.
    """

    def __init__(
        self, radio: Any, fmt: FrameFormat, interval_s: float, duty_cycle: float = 1
    ) -> None:
        self._radio, self._fmt, self._interval_s = radio, fmt, interval_s
        self._lead_s = LEAD_S * radio.family.keeps_time
        self._epoch = radio.time_now()[0]
        self._most_duty, self._first = duty_cycle, math.inf
        self._due = self._end = self._read = self._on_air_s = 0.0
        self._read_at = -math.inf

    def _now(self) -> float:
        """Asking the radio takes a round trip, so the host's clock fills in between."""
        if time.monotonic() - self._read_at > _TRUSTED_S:
            self._read_at = time.monotonic()
            seconds, fraction = self._radio.time_now()
            self._read = seconds - self._epoch + fraction
        return self._read + time.monotonic() - self._read_at

    @property
    def duty_cycle(self) -> float:
        """The share of the time on the air, from the first packet to the end of the last one's
        pause.
        """
        return self._on_air_s / (self._due - self._first) if self._on_air_s else 0

    def book(self, samples: int, stop: threading.Event | None) -> tuple[int, float] | None:
        """Waits until a packet of so many samples should be handed over, and returns its time.

        Without `stop`, the packet is to leave as soon as it can, and is only counted.
        """
        while stop and (early := self._due - 2 * self._lead_s - self._now()) > 0:
            if stop.wait(min(early, LEAD_S)):
                break
        start = max(self._due, self._now() + (self._lead_s if stop else 0))
        seconds = samples / self._fmt.sample_rate
        self._first, self._end = min(self._first, start), start + seconds
        self._on_air_s += seconds
        self._due = start + max(self._interval_s, seconds / self._most_duty)
        return (self._epoch + int(start), start % 1) if stop else None

    def wait_until_sent(self, stop: threading.Event) -> None:
        """The radio still holds the last bursts, and may yet report on them."""
        end = max(self._end, self._now()) + LEAD_S
        while self._now() < end and not stop.wait(0.01):
            pass
