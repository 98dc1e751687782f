# SPDX-License-Identifier: GPL-3.0-or-later
"""Times bursts by the radio's clock, which drifts against the host's."""

import math
import threading
import time
from typing import Any

from .._extension import native
from ..frame_format import FrameFormat

#: A burst is handed to the radio between once and twice this long before its time.
LEAD_S = 0.1


class Schedule:
    """Times are seconds after the radio's last whole second, so they keep their precision."""

    def __init__(self, radio: Any, fmt: FrameFormat, interval_s: float) -> None:
        self._radio, self._fmt, self._interval_s = radio, fmt, interval_s
        self._epoch = radio.get_time_now().get_full_secs()
        self._due = self._read = 0.0
        self._read_at = -math.inf

    def _now(self) -> float:
        """Asking the radio takes a round trip, so the host's clock fills in between."""
        if time.monotonic() - self._read_at > LEAD_S:
            self._read_at = time.monotonic()
            now = self._radio.get_time_now()
            self._read = now.get_full_secs() - self._epoch + now.get_frac_secs()
        return self._read + time.monotonic() - self._read_at

    def wait(self, samples: int, stop: threading.Event) -> tuple[int, float]:
        """Waits until a packet of so many samples should be handed over. Returns its time."""
        while (early := self._due - 2 * LEAD_S - self._now()) > 0 and not stop.is_set():
            stop.wait(min(early, LEAD_S))
        start = max(self._due, self._now() + LEAD_S)
        samples += native.TIMED_GAP
        self._due = start + max(self._interval_s, samples / self._fmt.sample_rate)
        return self._epoch + int(start), start % 1
