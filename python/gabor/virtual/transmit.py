# SPDX-License-Identifier: GPL-3.0-or-later
"""The way from a host's writes to the antenna: the driver's buffers, and the radio's timing."""

import collections
import dataclasses
from collections.abc import Callable, Iterator

import numpy as np

from ..base.types import Array
from . import messages
from .controls import Controls
from .host import Crystal, Patience, Throughput

_PACKET_SAMPLES = 2000
_RECOVERY_SAMPLES = 3  # after an end of burst, until the radio can keep another time
_BUFFERED_S = 0.03  # beyond this much, the host's writes block
_LINGER_S = 1.0  # so far ahead, the bursts of a host that has gone are still sent


@dataclasses.dataclass
class Write:
    samples: Array
    earliest: float  #: when it reaches the radio
    when: float | None
    ends: bool


@dataclasses.dataclass(frozen=True)
class Piece:
    """Samples at the antenna. A transmission is an unbroken run of them."""

    samples: Array
    start: float
    ends: bool


class Transmitter:
    """A radio looks at a time only when it is idle, which it is after an end of burst."""

    def __init__(
        self,
        controls: Controls,
        crystal: Crystal,
        lose: float | None,
        report: Callable[[int], None],
    ) -> None:
        self.is_open = True
        self._controls, self._model, self._crystal = controls, controls.model, crystal
        self._lose, self._report = lose, report
        self._link, self._patience = Throughput(self._model.throughput), Patience()
        self._queue: collections.deque[Write] = collections.deque()
        self._partial: Array = np.zeros(0, np.complex64)  # of a buffer that is not full yet
        self._writes = self._queued = 0
        self._end = -1.0  # of what has been sent
        self._is_sending = self._is_dropping = False

    @property
    def rate(self) -> float:
        return self._controls.rate("tx") * self._crystal.speed

    def has_room(self) -> bool:
        return self._queued < max(_BUFFERED_S * self.rate, 2 * self._model.block)

    def is_spent(self, now: float) -> bool:
        """Whether its host has gone, and nothing is left that it should still send."""
        if self.is_open or self._is_sending:
            return False
        return not self._queue or (self._queue[0].when or now) > now + _LINGER_S

    def holds_back(self, until: float) -> bool:
        """Whether a burst would run dry by then, while its host may yet send more."""
        is_unfinished = not self._queue[-1].ends if self._queue else self._is_sending
        if not (is_unfinished and self.is_open):
            return False
        dry, is_idle = self._end, not self._is_sending
        for write in self._queue:
            if is_idle:
                dry = max(dry, write.earliest if write.when is None else write.when)
            dry, is_idle = dry + write.samples.size / self.rate, write.ends
        return self._patience.waits(dry < until)

    def write(self, message: bytes, now: float) -> None:
        flags, time_ns, samples = messages.unpack(message)
        if flags & (messages.STOP | messages.ENDS_BURST):
            self._patience.waits(False)
        if flags & messages.STOP:
            self._stop(now)
            return
        self._writes += 1
        if self._writes - 1 == self._lose:
            self._report(messages.SEQUENCE_ERROR)
            return
        is_timed = flags & messages.TIMED and self._model.keeps_time
        ends = bool(flags & messages.ENDS_BURST) and self._model.block == 1
        if self._model.is_usrp and flags & messages.AFTER_EMPTY_START:
            ends = False  # UHD puts the empty start's flags in place of this write's
        if self._model.block > 1:
            samples = np.concatenate([self._partial, samples])
            samples, self._partial = np.split(
                samples, [samples.size - samples.size % self._model.block]
            )
        if samples.size:
            self._add(samples, now, self._crystal.when(time_ns) if is_timed else None, ends)

    def _add(self, samples: Array, now: float, when: float | None, ends: bool) -> None:
        self._queue.append(Write(samples, now + self._model.latency / 2, when, ends))
        self._queued += samples.size

    def _stop(self, now: float) -> None:
        partial, self._partial = self._partial, self._partial[:0]
        if self._model.on_stop == "drop":
            self._queue.clear()
            self._queued = 0
        if not self._model.is_usrp:
            self._add(partial if self._model.on_stop == "send" else partial[:0], now, None, True)

    def pieces(self, now: float, until: float) -> Iterator[Piece]:
        """What leaves the antenna in that time."""
        self._link.wait(until - now)
        while self._is_sending or self._begin(now, until):
            room = int(np.ceil((until - self._end) * self.rate - 1e-6))
            if room <= 0:
                return
            start, (samples, ends) = self._end, self._take(room)
            starved = not self._link.passes(samples.size)
            if starved or (samples.size < room and not ends):
                if self.is_open:
                    self._report(messages.UNDERRUN)
                self._is_dropping = self._model.late == "burst" and not ends
                ends = True
            self._end += samples.size / self.rate
            self._is_sending = not ends
            yield Piece(samples[:0] if starved else samples, start, ends)

    def _take(self, most: int) -> tuple[Array, bool]:
        parts, ends = [self._partial[:0]], False
        while self._queue and most and not ends:
            first = self._queue[0]
            parts.append(first.samples[:most])
            first.samples, first.when = first.samples[most:], None
            most -= parts[-1].size
            self._queued -= parts[-1].size
            if not first.samples.size:
                ends = self._queue.popleft().ends
        return np.concatenate(parts), ends

    def _begin(self, now: float, until: float) -> bool:
        """Starts the next burst if it is due, after dropping what is late."""
        while self._queue:
            first = self._queue[0]
            earliest = max(now, first.earliest, self._end + _RECOVERY_SAMPLES / self.rate)
            if self._is_dropping:
                self._is_dropping = not self._take(self._queued + 1)[1]
                if self._is_dropping:
                    return False
            elif first.when is not None and first.when < earliest - 0.5 / self.rate:
                self._drop_late(first.when, earliest)
            elif (start := earliest if first.when is None else first.when) < until:
                self._end, self._is_sending = start, True
                return True
            else:
                break
        return False

    def _drop_late(self, when: float, earliest: float) -> None:
        self._report(messages.LATE)
        if self._model.late == "burst":
            self._is_dropping = True
            return
        count = int(np.ceil((earliest - when) * self.rate / _PACKET_SAMPLES)) * _PACKET_SAMPLES
        dropped, ends = self._take(count)
        if self._queue and not ends:
            self._queue[0].when = when + dropped.size / self.rate
