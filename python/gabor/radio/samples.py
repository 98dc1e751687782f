# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio's samples as arrays, for a program that is no flowgraph."""

import collections
import contextlib
import threading
from collections.abc import Generator, Iterator
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..base.types import Array
from ..streams.recording import Mark, Recording
from ..streams.sample_types import SampleType

_MOST_SAMPLES = 1 << 24  # that wait, on all antennas together
_PIECE_SAMPLES = 1 << 15


class RadioSamples(gr.sync_block):
    """A Mark gives the time wherever the radio has told it. If the reader stalls, the radio
    overflows."""

    def __init__(self, source: Any, antennas: int) -> None:
        super().__init__("radio_samples", [np.complex64] * antennas, None)
        self.waiting = 0  #: samples of each antenna
        self._source, self._antennas = source, antennas
        self._pieces: collections.deque[Array | Mark] = collections.deque()
        self._changed = threading.Condition()

    def work(self, inputs: list[Array], outputs: list[Array]) -> int:
        count, marks = len(inputs[0]), []
        for tag in self.get_tags_in_window(0, 0, count, pmt.intern("rx_time")):
            if at := tag.offset - self.nitems_read(0):
                count = min(count, at)
            else:
                marks.append(Mark(time=pmt.to_python(tag.value)))
        with self._changed:
            if not self._changed.wait_for(
                lambda: self.waiting * self._antennas < _MOST_SAMPLES, 0.1
            ):
                return 0
            self._pieces += [*marks, np.array([row[:count] for row in inputs])]
            self.waiting += count
            if self.waiting >= _PIECE_SAMPLES:
                self._changed.notify_all()
        return count

    def pieces(self, stop: threading.Event) -> Generator[Array | Mark, None, None]:
        top = gr.top_block("radio")
        for port in range(self._antennas):
            top.connect((self._source, port), (self, port))
        top.start()
        try:
            while not stop.is_set():
                yield self._take()
        finally:
            top.stop()
            top.wait()

    @contextlib.contextmanager
    def as_recording(
        self, rate: float, seconds: float, stop: threading.Event
    ) -> Iterator[Recording]:
        """So many seconds by the radio's samples, however long it takes to start."""

        def stored(pieces: Iterator[Array | Mark]) -> Iterator[bytes | Mark]:
            left = seconds * rate
            while left > 0 and (piece := next(pieces, None)) is not None:
                left -= 0 if isinstance(piece, Mark) else piece.shape[1]
                yield piece if isinstance(piece, Mark) else piece.T.tobytes()

        with contextlib.closing(self.pieces(stop)) as heard:
            cf32 = SampleType.named("cf32")
            yield Recording("the radio", cf32, stored(heard), rate, antennas=self._antennas)

    def _take(self) -> Array | Mark:
        with self._changed:
            self._changed.wait_for(lambda: self.waiting >= _PIECE_SAMPLES, 0.1)
            if self._pieces and isinstance(self._pieces[0], Mark):
                return self._pieces.popleft()
            parts: list[Array] = [np.zeros((self._antennas, 0), np.complex64)]
            count = 0
            while (
                self._pieces
                and count < _PIECE_SAMPLES
                and isinstance(part := self._pieces[0], np.ndarray)
            ):
                parts.append(part)
                count += part.shape[1]
                self._pieces.popleft()
            self.waiting -= count
            self._changed.notify_all()
        return np.hstack(parts)
