# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording as a stream of samples, whatever file it came from."""

import dataclasses
import math
from collections.abc import Callable, Iterator
from typing import Any

from ..base.types import Array
from .sample_types import Packed24, SampleType

_PIECE_BYTES = 1 << 19


@dataclasses.dataclass
class Recording:
    name: str
    sample_type: SampleType | Packed24
    #: The stored samples, in pieces that may end anywhere.
    pieces: Iterator[bytes]
    #: None if the file does not say.
    sample_rate: float | None = None
    #: Every file that belongs to it.
    files: tuple[str, ...] = ()
    #: The settings of the frame format, if `gr-gabor tx` wrote the file.
    format_settings: dict[str, Any] | None = None
    #: What the reader made up for, to tell the user.
    remarks: list[str] = dataclasses.field(default_factory=list)

    def samples(self) -> Iterator[Array]:
        rest = b""
        for piece in self.pieces:
            data = rest + piece
            whole = len(data) - len(data) % self.sample_type.size
            rest = data[whole:]
            yield self.sample_type.decode(data[:whole])
        if rest:
            self.remarks.append(
                f"{self.name} ends in a torn sample; its {len(rest)} bytes were left out"
            )


def read_pieces(read: Callable[[int], bytes], count: float = math.inf) -> Iterator[bytes]:
    """Up to `count` bytes, a bounded piece at a time."""
    while count > 0 and (piece := read(int(min(count, _PIECE_BYTES)))):
        count -= len(piece)
        yield piece
