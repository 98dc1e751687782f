# SPDX-License-Identifier: GPL-3.0-or-later
"""Joins recordings that begin at the same instant into one of all their antennas."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from .._extension import native
from ..base.types import Array
from .recording import Mark, Recording
from .sample_types import SampleType

_PIECE = 1 << 16  # samples


class _Reader:
    """One recording, with its gaps. Past its end it is one endless gap."""

    def __init__(self, recording: Recording) -> None:
        self.recording, self._pieces = recording, recording.marked_samples()
        self.held: Array = np.zeros((recording.antennas, 0), np.complex64)
        self.gap, self.read, self.has_ended = 0, 0, False
        self._time: tuple[int, float] | None = None
        self._time_index = self._index = 0

    def fill(self) -> Iterator[Mark]:
        """Reads until it holds something. It gives the marks that it passes."""
        while not self.held.size and not self.has_ended:
            piece = next(self._pieces, None)
            if piece is None:
                self.has_ended = True
            elif isinstance(piece, Mark):
                self._note(piece)
                yield piece
            else:
                self.held = piece.reshape(self.recording.antennas, -1)
                self.read += self.held.shape[1]
                self._index += self.held.shape[1]

    def _note(self, mark: Mark) -> None:
        missing, rate = mark.missing, self.recording.sample_rate
        if missing is None and mark.time and self._time and rate:
            passed = (mark.time[0] - self._time[0] + mark.time[1] - self._time[1]) * rate
            missing = round(passed) - (self._index - self._time_index)
            missing *= mark.is_gap(missing, rate)
        self.gap += max(missing or 0, 0)
        self._index += max(missing or 0, 0)
        if mark.time:
            self._time, self._time_index = mark.time, self._index

    def take(self, count: int) -> Array:
        if self.gap or self.has_ended:
            self.gap = max(self.gap - count, 0)
            return np.zeros((self.recording.antennas, count), np.complex64)
        taken, self.held = self.held[:, :count], self.held[:, count:]
        return taken


def _in_step(readers: list[_Reader], remarks: list[str]) -> Iterator[bytes | Mark]:
    """An antenna is silent while it alone has a gap. The first one's marks tell the start."""
    started = False
    while True:
        for reader in readers:
            for mark in reader.fill():
                if reader is readers[0]:
                    yield (
                        Mark(mark.centre_hz) if started else dataclasses.replace(mark, missing=None)
                    )
        started, going = True, [reader for reader in readers if not reader.has_ended]
        if not going:
            break
        if missing := min(reader.gap for reader in going):
            for reader in going:
                reader.gap -= missing
            yield Mark(missing=missing)
        count = min(_PIECE, *(reader.gap or reader.held.shape[1] for reader in going))
        yield np.concatenate([reader.take(count) for reader in readers]).T.tobytes()

    remarks += [text for reader in readers for text in reader.recording.remarks]
    if len({reader.read for reader in readers}) > 1:
        lengths = ", ".join(f"{r.recording.name} has {r.read}" for r in readers)
        remarks.append(
            f"the inputs differ in length ({lengths} samples); what is missing was taken as silence"
        )


def _the_one(name: str, recordings: list[Recording], stated: list[float | None]) -> float | None:
    known = {value: r.name for r, value in zip(recordings, stated, strict=True) if value}
    if len(known) > 1:
        listed = ", ".join(f"{path} has {value:.10g} Hz" for value, path in known.items())
        raise ValueError(f"the antennas' recordings differ in {name}: {listed}")
    return next(iter(known), None)


def joined(each: list[Recording]) -> Recording:
    if len(each) == 1:
        return each[0]
    if (antennas := sum(one.antennas for one in each)) > native.MOST_ANTENNAS:
        raise ValueError(
            f"the inputs hold {antennas} antennas, past the limit of {native.MOST_ANTENNAS}"
        )
    remarks: list[str] = []
    return Recording(
        " and ".join(one.name for one in each),
        SampleType.named("cf32"),
        _in_step([_Reader(one) for one in each], remarks),
        _the_one("sample rate", each, [one.sample_rate for one in each]),
        tuple(file for one in each for file in one.files),
        next(filter(None, (one.format_settings for one in each)), None),
        remarks,
        _the_one("centre", each, [one.centre_hz for one in each]),
        antennas=antennas,
    )
