# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps the loudest stretch of a recording's bytes, to try other readings on."""

from collections.abc import Iterator

import numpy as np

from ..base.types import Array
from .recording import Mark, Recording
from .sample_types import Packed24, SampleType

_STRETCH_BYTES = 48 << 19  # whole samples of every type
_SNIFFED_BYTES = 1 << 20
_RAW_TYPES = (
    "cf32",
    "cf64",
    "ci16",
    "ci8",
    "cu8",
    "ci32",
    "cu16",
    "cf32_be",
    "cf64_be",
    "ci16_be",
    "ci32_be",
)

AnyType = SampleType | Packed24


def finite(samples: Array) -> Array:
    """Wrongly read floats have every size, so those that no signal has become zero too."""
    parts = samples.view(np.float32)
    with np.errstate(invalid="ignore"):
        return np.where(np.abs(parts) < 1e12, parts, np.float32(0)).view(np.complex64)


def likely_types(data: bytes) -> list[SampleType]:
    """Floats that make sense first. Read as the wrong integers, samples fill the whole range."""
    data = data[(len(data) - len(data.lstrip(b"\0"))) // 16 * 16 :][:_SNIFFED_BYTES]

    def disorder(sample_type: SampleType) -> float:
        if sample_type.dtype.kind == "f":
            return -1 if sample_type.is_plausible(data) else 2
        samples = sample_type.decode(data[: len(data) // 16 * 16])
        return round(float(np.mean(np.abs(samples.view(np.float32)))), 1) if samples.size else 0

    return sorted(map(SampleType.named, _RAW_TYPES), key=disorder)


class Excerpt:
    """It listens in on the recording's pieces."""

    def __init__(self, recording: Recording) -> None:
        self._type: AnyType | None = None if recording.is_raw else recording.sample_type
        self._loudness, self._antennas = -1.0, recording.antennas
        self._size = _STRETCH_BYTES - _STRETCH_BYTES % recording.instant_bytes
        self._loudest, self._stretch = b"", bytearray()
        self._is_listening = True
        recording.pieces = self._listen(recording.pieces)

    @property
    def data(self) -> bytes:
        """Of all that has been read so far."""
        if self._stretch:
            self._keep_if_loudest(bytes(self._stretch))
            self._stretch.clear()
        return self._loudest

    def close(self) -> None:
        """It forgets what it has heard, and listens no more."""
        self._is_listening, self._loudest = False, b""
        self._stretch.clear()

    def rows(self, sample_type: AnyType) -> Array:
        """One for each antenna."""
        samples = _decoded(self.data, sample_type)
        return (
            samples[: samples.size // self._antennas * self._antennas].reshape(-1, self._antennas).T
        )

    def samples(self, sample_type: AnyType) -> Array:
        """Of the loudest antenna."""
        rows = self.rows(sample_type)
        return np.ascontiguousarray(rows[np.abs(rows).sum(axis=1).argmax() if len(rows) > 1 else 0])

    def _listen(self, pieces: Iterator[bytes | Mark]) -> Iterator[bytes | Mark]:
        for piece in pieces:
            if self._is_listening and not isinstance(piece, Mark):
                self._stretch += piece
            if len(self._stretch) >= self._size:
                self._keep_if_loudest(bytes(self._stretch[: self._size]))
                del self._stretch[: self._size]
            yield piece

    def _keep_if_loudest(self, data: bytes) -> None:
        if self._type is None and data.strip(b"\0"):
            self._type = likely_types(data)[0]
        loudness = np.abs(_decoded(data, self._type)).sum(dtype=float) if self._type else 0
        if loudness > self._loudness:
            self._loudness, self._loudest = loudness, data


def _decoded(data: bytes, sample_type: AnyType) -> Array:
    return finite(sample_type.decode(data[: len(data) // sample_type.size * sample_type.size]))
