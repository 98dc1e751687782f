# SPDX-License-Identifier: GPL-3.0-or-later
"""A running flowgraph that sends known bursts through a radio, and catches what comes back."""

import contextlib
import threading
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..base.types import Array
from ..blocks.packets import packet_transmitter
from ..frame_format import FrameFormat
from ..kernels.mcs import DEFAULT_MCS, payload_bytes

LENGTH_TAG = "packet_len"

_SETTLING_S = 0.02
#: Between radios that keep no common time, so many samples may still be from before a change.
_STALE_SAMPLES = 1 << 19
_TIMEOUT_S = 10


def _seconds(time_pair: tuple[int, float], epoch: int) -> float:
    return time_pair[0] - epoch + time_pair[1]


class _Tap(gr.sync_block):
    """Follows the stream's time, and keeps the samples from a time on when it is asked to."""

    def __init__(self, antennas: int, rate: float, epoch: int) -> None:
        super().__init__("tap", [np.complex64] * antennas, None)
        self.now, self.overflows = 0.0, -1  # the first time tag is the stream's start
        self.is_full = threading.Event()
        self.pieces: list[Array] = []
        self._rate, self._epoch = rate, epoch
        self._from, self._missing = 0.0, 0

    def catch(self, start: float, count: int) -> None:
        self.is_full.clear()
        self._from, self.pieces = start, []
        self._missing = count

    def work(self, inputs: list[Array], outputs: list[Array]) -> int:
        count = len(inputs[0])
        self.now += count / self._rate
        for tag in self.get_tags_in_window(0, 0, count, pmt.intern("rx_time")):
            after = self.nitems_read(0) + count - tag.offset
            self.now = _seconds(pmt.to_python(tag.value), self._epoch) + after / self._rate
            self.overflows += 1
        if self._missing > 0 and self.now - count / self._rate >= self._from:
            self.pieces.append(np.array([row[: min(count, self._missing)] for row in inputs]))
            self._missing -= count
            if self._missing <= 0:
                self.is_full.set()
        return count


class Rig:
    """`sink` and `source` are the USRP blocks. Without a sink it only listens."""

    def __init__(self, fmt: FrameFormat, sink: Any, source: Any, antennas: int) -> None:
        self.fmt, self.sink, self.source = fmt, sink, source
        self.packet = np.random.default_rng(0).bytes(payload_bytes(fmt, DEFAULT_MCS))
        self._epoch = source.time_now()[0] * source.family.keeps_time
        self._top, self._tap = (
            gr.top_block("check-radio"),
            _Tap(antennas, fmt.sample_rate, self._epoch),
        )
        for port in range(antennas):
            self._top.connect((source, port), (self._tap, port))
        if sink:
            self._modem = packet_transmitter(fmt, queue_length=4, length_tag=LENGTH_TAG)
            self._top.connect(self._modem, sink)

    def __enter__(self) -> "Rig":
        self._top.start()
        return self

    def __exit__(self, *error: Any) -> None:
        self._top.stop()
        self._top.wait()

    @contextlib.contextmanager
    def sending(self) -> Iterator[None]:
        """Bursts go out back to back meanwhile."""
        stop = threading.Event()

        def feed() -> None:
            while not stop.is_set():
                self._modem.send(self.packet, timeout_s=0.05)

        feeder = threading.Thread(target=feed)
        feeder.start()
        try:
            yield
        finally:
            stop.set()
            feeder.join()

    def capture(self, count: int, after_s: float = _SETTLING_S) -> Array:
        """Samples from after the settings as they are now, (antennas, count)."""
        start = self._tap.now + _STALE_SAMPLES / self.fmt.sample_rate
        if self.source.family.keeps_time:
            start = _seconds(self.source.time_now(), self._epoch)
        self._tap.catch(start + after_s, count)
        if not self._tap.is_full.wait(_TIMEOUT_S):
            raise RuntimeError(f"the radio has given no samples for {_TIMEOUT_S} s")
        return np.hstack(self._tap.pieces)

    def overflows(self, seconds: float) -> int:
        """In so much streaming. A change of the tuning would count as one."""
        self.capture(1)
        before = self._tap.overflows
        self.capture(1, seconds)
        return self._tap.overflows - before

    def is_in_time(self, lead_s: float, bursts: int) -> bool:
        """Whether the radio sends bursts that are handed over so long before their time."""
        before = self.sink.statistics()["late_bursts"]
        for _ in range(bursts):
            seconds, fraction = self.sink.time_now()
            self._modem.send(self.packet, tx_time=(seconds, fraction + lead_s))
            end = fraction + lead_s + 2 * self.fmt.burst_samples / self.fmt.sample_rate
            while _seconds(self.sink.time_now(), seconds) < end:
                time.sleep(1e-3)
        time.sleep(0.05)  # for the radio's reports
        return bool(self.sink.statistics()["late_bursts"] == before)
