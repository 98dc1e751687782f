# SPDX-License-Identifier: GPL-3.0-or-later
"""Plays a recording to the receiver: mirrored, tuned and resampled, with its times and gaps."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ..base.types import Array
from ..frame_format import FrameFormat
from ..streams.recording import Mark
from ..streams.resampling import Resampler, check_rate
from .modem import BurstDecoder, Reception


@dataclasses.dataclass(frozen=True)
class Reading:
    """How to get from a recording's samples to the format's."""

    rate: float
    mirror: bool = False
    offset_hz: float = 0
    #: If set, the offset is this less the recording's centre, which may change.
    frequency: float | None = None


class Playback:
    """The frames of a recording. A gap in it counts as an overflow."""

    def __init__(self, fmt: FrameFormat, reading: Reading, decoder: BurstDecoder) -> None:
        self._fmt, self._reading, self._decoder = fmt, reading, decoder
        check_rate(fmt, reading.rate)
        self._resamplers = self._new_resamplers()
        self._offset_hz, self._turns = reading.offset_hz, 0.0
        self._overflows = 0
        # The time of a sample, its index at the format's rate, and the samples read since.
        self._seconds, self._fraction, self._index, self._read = 0, 0.0, 0, 0
        #: The last piece, at the format's rate.
        self.latest: Array = np.zeros(0, np.complex64)

    def _new_resamplers(self) -> list[Resampler]:
        rates = self._reading.rate, self._fmt.sample_rate
        return [Resampler(*rates) for _ in range(self._decoder._antennas)]

    def statistics(self) -> dict[str, int]:
        return {**self._decoder.statistics(), "overflows": self._overflows}

    def play(
        self, pieces: Iterable[Array | Mark], stopped: Callable[[], bool] = lambda: False
    ) -> Iterator[list[Reception]]:
        """What each piece brings, which may be nothing. An empty one brings what threads hold."""
        try:
            for piece in pieces:
                yield self._follow(piece) if isinstance(piece, Mark) else self._decode(piece)
                if stopped():
                    break
            yield self._decode(np.zeros(0, np.complex64), final=True)
        except Exception:
            yield self._collect()  # what was decoded before the error
            raise

    def _follow(self, mark: Mark) -> list[Reception]:
        rate, receptions = self._reading.rate, []
        passed_s = self._fraction + (self._read + (mark.missing or 0)) / rate
        seconds, fraction = mark.time or (self._seconds, passed_s)
        jump = (seconds - self._seconds + fraction - passed_s) * rate
        # SigMF's times are often rounded, so its count of samples is believed first.
        is_gap = bool(mark.missing) if mark.missing is not None else mark.is_gap(jump, rate)
        if self._read and is_gap:
            receptions = self._decode(np.zeros(0, np.complex64), final=True)
            self._resamplers = self._new_resamplers()
            self._overflows += 1
        if is_gap or not self._read:
            self._seconds, self._fraction, self._read = seconds, fraction, 0
            self._index = self._decoder.statistics()["samples"]
        if self._reading.frequency and mark.centre_hz:
            self._offset_hz = self._reading.frequency - mark.centre_hz
        return receptions

    def _tuned(self, samples: Array) -> Array:
        if self._reading.mirror:
            samples = samples.conj()
        if not self._offset_hz:
            return samples
        count, step = samples.shape[1], -self._offset_hz / self._reading.rate
        if abs(step) > 0.5:  # this capture does not hold the frequency
            return np.zeros_like(samples)
        # As a product of two short tables, which is far quicker than one exp() a sample.
        rows = np.exp(2j * np.pi * (self._turns + step * np.arange(0, count, 256)))
        wave = np.outer(
            rows.astype(np.complex64),
            np.exp(2j * np.pi * step * np.arange(256)).astype(np.complex64),
        )
        self._turns = (self._turns + step * count) % 1
        with np.errstate(all="ignore"):
            return samples * wave.ravel()[:count]

    def _decode(self, samples: Array, final: bool = False) -> list[Reception]:
        rows = self._tuned(samples.reshape(len(self._resamplers), -1))
        self._read += rows.shape[1]
        each = [one.process(row, final) for one, row in zip(self._resamplers, rows, strict=True)]
        self.latest = each[0] if len(each) == 1 else np.stack(each)
        self._decoder._feed(self.latest, final)
        if not samples.size:
            self._decoder._wait()
        return self._collect()

    def _collect(self) -> list[Reception]:
        receptions = self._decoder._collect()
        for frame in receptions:
            since_s = (frame.metadata["sample_index"] - self._index) / self._fmt.sample_rate
            whole = math.floor(late_s := self._fraction + since_s)
            frame.metadata["rx_time"] = max((self._seconds + whole, late_s - whole), (0, 0.0))
        return receptions
