# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording as a stream of samples, whatever file it came from."""

import dataclasses
import math
from collections.abc import Callable, Iterator
from typing import Any

from ..base.types import Array
from .sample_types import Packed24, SampleType

_PIECE_BYTES = 1 << 19
_JITTER_SAMPLES = 4


@dataclasses.dataclass(frozen=True)
class Mark:
    """What a file says about the samples that follow. None is no news."""

    centre_hz: float | None = None
    #: (whole seconds, fraction)
    time: tuple[int, float] | None = None
    #: Samples that were not recorded here.
    missing: int | None = None
    #: How far the time may be off by rounding.
    precision_s: float = 0

    def is_gap(self, jump: float, rate: float) -> bool:
        """Whether its time is really off, if it is so many samples from the expected one."""
        return abs(jump) > max(_JITTER_SAMPLES, self.precision_s * rate)


@dataclasses.dataclass
class Recording:
    name: str
    sample_type: SampleType | Packed24
    #: The stored samples, in pieces that may end anywhere, and marks between whole ones.
    pieces: Iterator[bytes | Mark]
    #: None if the file does not say.
    sample_rate: float | None = None
    #: Every file that belongs to it.
    files: tuple[str, ...] = ()
    #: The settings of the frame format, if `gr-gabor tx` wrote the file.
    format_settings: dict[str, Any] | None = None
    #: What the reader made up for, to tell the user.
    remarks: list[str] = dataclasses.field(default_factory=list)
    #: The frequency at the first sample's centre, if the file says.
    centre_hz: float | None = None
    #: Whether nothing in the file says what type its samples have.
    is_raw: bool = False
    #: Their samples are stored in turn. With several, an array has a row for each.
    antennas: int = 1
    #: Whether the file has room for only the centre's low 32 bits.
    has_32_bit_centre: bool = False

    @property
    def instant_bytes(self) -> int:
        """Of one sample of every antenna."""
        return self.antennas * self.sample_type.size

    def samples(self) -> Iterator[Array]:
        return (piece for piece in self.marked_samples() if not isinstance(piece, Mark))

    def marked_samples(self) -> Iterator[Array | Mark]:
        rest = b""
        for piece in self.pieces:
            if isinstance(piece, Mark):
                yield piece
                continue
            data = rest + piece
            whole = len(data) - len(data) % self.instant_bytes
            rest = data[whole:]
            samples = self.sample_type.decode(data[:whole])
            yield samples if self.antennas == 1 else samples.reshape(-1, self.antennas).T.copy()
        if rest:
            self.remarks.append(
                f"{self.name} ends in a torn sample; its {len(rest)} bytes were left out"
            )


def read_pieces(read: Callable[[int], bytes], count: float = math.inf) -> Iterator[bytes]:
    """Up to `count` bytes, a bounded piece at a time."""
    while count > 0 and (piece := read(int(min(count, _PIECE_BYTES)))):
        count -= len(piece)
        yield piece
