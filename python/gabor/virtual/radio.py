# SPDX-License-Identifier: GPL-3.0-or-later
"""One virtual radio: its settings, its clock and its two streams."""

import collections
import time
from collections.abc import Callable, Iterator
from typing import Any

from ..base.types import Array
from ..kernels import BURST_RMS
from . import front_end, messages
from .arguments import Arguments
from .controls import Controls
from .host import Crystal
from .receive import Receiver
from .transmit import Piece, Transmitter

#: Of the sample rate: the cells in a second of most presets. A stream's args may state another.
_USUAL_CELLS = 0.64
_LEAK_DB = -45  # the transmit LO's, against a burst; typical
_OWN_REQUESTS = ("time", "set_time", "is_locked", "listen", "stop_listening")
_REPORTS = {messages.LATE: "late", messages.UNDERRUN: "underrun", messages.SEQUENCE_ERROR: "lost"}


class Radio:
    def __init__(
        self, number: int, arguments: Arguments, ppm: float, now: Callable[[], float]
    ) -> None:
        self.number, self.arguments, self._now = number, arguments, now
        self.controls = Controls(arguments)
        self.crystal = Crystal(ppm, now(), arguments.epoch)
        self.transmitter: Transmitter | None = None
        self.receiver: Receiver | None = None
        self.reports: collections.deque[bytes] = collections.deque(maxlen=1000)
        self.is_open = True
        self._cell_rate: float | None = None
        self._opened = time.monotonic()
        self._burst_samples = 0
        self._log("opened", arguments.model.name)

    def answer(self, name: str, *words: str) -> str:
        """To a request of the driver's."""
        if name.startswith("set_"):
            self.controls.changes += 1
            self._log(name.removeprefix("set_"), *words)
        result: Any = getattr(self if name in _OWN_REQUESTS else self.controls, name)(*words)
        if self.receiver and self.receiver.rate != self.controls.rate("rx") * self.crystal.speed:
            self.receiver = Receiver(self.controls, self.crystal, self.arguments, self._now())
        return " ".join(map(str, result)) if isinstance(result, tuple) else str(result)

    def time(self) -> int:
        return self.crystal.reads(self._now()) if self.controls.model.keeps_time else 0

    def set_time(self, time_ns: str) -> None:
        self.crystal.set(self._now(), int(time_ns))

    def is_locked(self) -> bool:
        waited = 0 <= self.arguments.lock <= time.monotonic() - self._opened
        return waited and self.controls.clock_source() != "internal"

    def listen(self, time_ns: str) -> None:
        start, model = self._now(), self.controls.model
        if int(time_ns) >= 0 and model.keeps_time:
            start = max(start, self.crystal.when(int(time_ns)))
        elif self.controls.sides["rx"].streaming > 1 and model.is_usrp:
            raise ValueError("Invalid recv stream command - stream now on multiple channels")
        self.receiver = Receiver(self.controls, self.crystal, self.arguments, start)
        self._log("listening", self.receiver.channels)

    def stop_listening(self) -> None:
        self.receiver = None

    def open_stream(self, side: str, channels: int, args: dict[str, str]) -> None:
        self.controls.open_stream(side, channels)
        if side == "tx":
            self.transmitter = Transmitter(
                self.controls, self.crystal, self.arguments.lose, self._report
            )
        elif "cell_rate" in args:
            self._cell_rate = float(args["cell_rate"])

    def close_stream(self, side: str) -> None:
        self.controls.sides[side].streaming = 0
        if side == "rx":
            self.receiver = None
        elif self.transmitter:
            self.transmitter.is_open = False

    @property
    def cell_rate(self) -> float:
        """Of the format that it receives, for which the air states its SNR."""
        return self._cell_rate or _USUAL_CELLS * self.controls.rate("rx")

    @property
    def output_dbm(self) -> float:
        """Of full scale, if the amplifier were linear."""
        below = self.controls.gains("tx")[1] - self.controls.gain("tx", 0)
        return front_end.FULL_OUTPUT_DBM - below

    def emit(self, now: float, until: float) -> Iterator[Piece]:
        """What it sends in that time, over its full scale. Silence ends a transmission too."""
        if not self.transmitter:
            return
        for piece in self.transmitter.pieces(now, until):
            self._burst_samples += piece.samples.size
            if piece.ends and self._burst_samples:
                self._log("burst", self._burst_samples)
                self._burst_samples = 0
            if self.receiver and self.controls.model.half_duplex:
                self.receiver.deafen(piece.start, until)
            if piece.samples.any():
                first = round(piece.start * self.transmitter.rate)
                yield Piece(self._radiated(piece.samples, first), piece.start, piece.ends)
            else:
                yield Piece(piece.samples[:0], piece.start, True)

    def _radiated(self, samples: Array, first: int) -> Array:
        leak = BURST_RMS * front_end.amplitude(_LEAK_DB)
        samples = front_end.mixed(self.controls, "tx", front_end.clipped(samples), first, leak)
        return front_end.amplified(
            samples, front_end.amplitude(self.arguments.saturation - self.output_dbm)
        )

    def _report(self, flag: int) -> None:
        self._log("error", _REPORTS[flag])
        if self.controls.model.keeps_time:  # the other drivers report nothing
            self.reports.append(messages.pack(flag))

    def _log(self, *words: object) -> None:
        if self.arguments.log:
            with open(self.arguments.log, "a") as file:
                print(*words, file=file)
