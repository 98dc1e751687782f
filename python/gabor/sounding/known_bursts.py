# SPDX-License-Identifier: GPL-3.0-or-later
"""Makes again the samples that a received burst was sent with."""

import functools
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import kernels
from .._extension import native
from ..arrays.modem import BurstEncoder, Reception
from ..base.types import Array
from ..frame_format import FrameFormat
from ..kernels.mcs import MCS, burst_sizes, packet_layout
from ..streams.pattern import pattern_packet

_GUESSES = 12  # frames after the last one that was known


class KnownBursts:
    def __init__(self, fmt: FrameFormat, test_pattern: bool) -> None:
        self._fmt, self._test_pattern = fmt, test_pattern
        self._encoder = functools.lru_cache(8)(lambda station: BurstEncoder(fmt, station=station))
        self._to_bursts = kernels.to_bursts(fmt, kernels.BURST_RMS)
        self._codec = native.FrameCodec(packet_layout(fmt), 0)

    def of(self, frame: Reception) -> Array | None:
        """Of a frame with a header. One that has failed is known only if it is the test pattern."""
        meta = frame.metadata
        if frame.status == "packet":
            return self._fragments(frame.data, meta)[meta["fragment"]]
        if frame.status == "fragment" and meta["fragment"] + 1 < len(
            burst_sizes(self._fmt, meta["packet_size"], meta["mcs"])
        ):
            fields = (
                meta["packet_size"],
                meta["sequence"],
                meta["fragment"],
                meta.get("station", 0),
            )
            header = native.FrameHeader(self._fmt.air_format, MCS.index(meta["mcs"]), *fields)
            return self._to_bursts[0](
                self._codec.encode(header, np.frombuffer(frame.data, np.uint8))
            )
        if self._test_pattern and frame.status in ("fragment", "crc_error"):
            return self._fragments(pattern_packet(meta["sequence"], meta["packet_size"]), meta)[
                meta["fragment"]
            ]
        return None

    def following(self, last: dict[str, Any]) -> Iterator[tuple[dict[str, Any], Array]]:
        """The next frames of the test pattern, after the one with this metadata."""

        def all_after() -> Iterator[tuple[dict[str, Any], Array]]:
            for sequence in itertools.count(last["sequence"]):
                meta = {**last, "sequence": sequence % 65536}
                for fragment, burst in enumerate(
                    self._fragments(pattern_packet(sequence, last["packet_size"]), meta)
                ):
                    if (sequence, fragment) > (last["sequence"], last["fragment"]):
                        yield {**meta, "fragment": fragment}, burst

        return itertools.islice(all_after(), _GUESSES * self._test_pattern)

    def _fragments(self, packet: bytes, meta: dict[str, Any]) -> list[Array]:
        station = meta["station"] if self._fmt.air_format > 1 else None
        samples = self._encoder(station).encode(packet, meta["mcs"], sequence=meta["sequence"])
        return np.split(samples, np.cumsum(burst_sizes(self._fmt, len(packet), meta["mcs"]))[:-1])
