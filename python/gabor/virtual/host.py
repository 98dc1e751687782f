# SPDX-License-Identifier: GPL-3.0-or-later
"""A virtual radio's time, and its link to the host."""

import time

#: How long, in seconds on the wall, the air waits for a host before it goes on without it.
PATIENCE_S = 0.5

_FIFO_SAMPLES = 32768  # in the radio; typical


class Crystal:
    """Times without a unit are the air's, in seconds. A radio's own are whole nanoseconds."""

    def __init__(self, ppm: float, now: float, epoch_s: float) -> None:
        self.speed = 1 + 1e-6 * ppm
        self.set(now, round(epoch_s) * 10**9)

    def set(self, now: float, time_ns: int) -> None:
        self._set_at, self._set_to = now, time_ns

    def reads(self, when: float) -> int:
        return self._set_to + round((when - self._set_at) * self.speed * 1e9)

    def when(self, time_ns: int) -> float:
        return self._set_at + (time_ns - self._set_to) / 1e9 / self.speed


class Throughput:
    """Samples pass one way no faster than the link allows, but for what the radio's FIFO holds."""

    def __init__(self, samples_per_s: float) -> None:
        self._rate, self._credit = samples_per_s, float(_FIFO_SAMPLES)

    def wait(self, seconds: float) -> None:
        self._credit = min(self._credit, _FIFO_SAMPLES) + self._rate * seconds

    def passes(self, count: int) -> bool:
        if count > self._credit:
            return False
        self._credit -= count
        return True


class Patience:
    """Runs out when a host has kept the air from its next step for a while."""

    def __init__(self) -> None:
        self._since: float | None = None

    def waits(self, is_needed: bool) -> bool:
        """Once it has run out, it comes back only when no wait is needed."""
        if not is_needed:
            self._since = None
            return False
        self._since = self._since or time.monotonic()
        return time.monotonic() < self._since + PATIENCE_S
