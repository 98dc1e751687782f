# SPDX-License-Identifier: GPL-3.0-or-later
"""The way from the antennas to a host's reads."""

import collections
import math

import numpy as np

from ..arrays.emulator import Emulator
from ..base.types import Array
from . import front_end, messages
from .arguments import Arguments
from .controls import Controls
from .host import Crystal, Patience, Throughput

_BUFFERED_SAMPLES = 1 << 18  # the air waits for a host that is this far behind
_PLANTED_LOSS = 3000  # samples
#: The paths' filters hold samples back, so a receiver is at least this many behind the air.
_LEAST_LAG = 256


class Receiver:
    """Its samples are counted from the air's time zero."""

    def __init__(
        self, controls: Controls, crystal: Crystal, arguments: Arguments, start: float
    ) -> None:
        self.channels = controls.sides["rx"].streaming
        self.rate = controls.rate("rx") * crystal.speed
        self.outbox: collections.deque[bytes] = collections.deque()
        self._patience = Patience()
        self._controls, self._crystal, self._arguments = controls, crystal, arguments
        self._link = Throughput(controls.model.throughput)
        self._next = math.ceil(start * self.rate)
        self._arrivals: list[tuple[int, Array]] = []
        self._deaf: list[tuple[int, int]] = []
        self._planted_loss = crystal.when(round(arguments.epoch) * 10**9) + arguments.overflow
        self._has_lost = False
        self._background: Array = np.zeros((self.channels, 0), np.complex64)

    def _is_behind(self) -> bool:
        return sum(map(len, self.outbox)) > 8 * _BUFFERED_SAMPLES

    def holds_back(self) -> bool:
        return self._patience.waits(self._is_behind())

    def add(self, first: int, rows: Array) -> None:
        self._arrivals.append((first, rows))

    def deafen(self, start: float, end: float) -> None:
        self._deaf.append((math.floor(start * self.rate), math.ceil(end * self.rate)))

    def deliver(self, until: float, background: Emulator, scale: float) -> None:
        """Sends the host what has reached it by then, with `scale` times the background's noise."""
        lag = max(_LEAST_LAG, self._controls.model.latency / 2 * self.rate)
        first, end = self._next, int(until * self.rate - lag)
        if end <= first:
            return
        self._next = end
        rows = self._convert(self._gather(first, end, background, scale), first)
        self._link.wait((end - first) / self.rate)
        if self._planted_loss * self.rate < end:
            cut = max(0, round(self._planted_loss * self.rate) - first)
            self._post(first, rows[:, :cut])
            self._planted_loss, self._has_lost = math.inf, True
            self._next = max(end, first + cut + _PLANTED_LOSS)
            first, rows = first + cut + _PLANTED_LOSS, rows[:, cut + _PLANTED_LOSS :]
        if self._is_behind() or not self._link.passes(rows.size):
            self._has_lost = True
        else:
            self._post(first, rows)

    def _gather(self, first: int, end: int, background: Emulator, scale: float) -> Array:
        rows = np.zeros((self.channels, end - first), np.complex64)
        for at, arrival in self._arrivals:
            low, high = max(at, first), min(at + arrival.shape[1], end)
            if low < high:
                rows[:, low - first : high - first] += arrival[:, low - at : high - at]
        for low, high in self._deaf:
            rows[:, max(low - first, 0) : max(high - first, 0)] = 0
        if self._arguments.deaf is not None:
            rows[int(self._arguments.deaf) : int(self._arguments.deaf) + 1] = 0
        self._arrivals = [(at, one) for at, one in self._arrivals if at + one.shape[1] > end]
        self._deaf = [span for span in self._deaf if span[1] > end]

        while (missing := end - first - self._background.shape[1]) > 0:
            more = background.process(np.zeros(missing + 64, np.complex64), final=False)
            self._background = np.hstack([self._background, np.atleast_2d(more)])
        rows += scale * self._background[:, : end - first]
        self._background = self._background[:, end - first :]
        return rows

    def _convert(self, rows: Array, first: int) -> Array:
        leak = front_end.amplitude(front_end.USUAL_LEVEL_DBM + self._controls.model.dc_db)
        rows = front_end.mixed(self._controls, "rx", rows, first, leak)
        for channel, row in enumerate(rows):
            row *= front_end.amplitude(
                self._controls.gain("rx", channel) - front_end.FULL_INPUT_DBM
            )
        return front_end.clipped(rows)

    def _post(self, first: int, rows: Array) -> None:
        flags = messages.TIMED if self._controls.model.keeps_time else 0
        most = messages.MOST_SAMPLES // self.channels
        for at in range(0, rows.shape[1], most):
            if self._has_lost:
                self.outbox.append(messages.pack(messages.OVERFLOW))
                self._has_lost = False
            time_ns = self._crystal.reads((first + at) / self.rate)
            self.outbox.append(messages.pack(flags, time_ns, rows[:, at : at + most]))
