# SPDX-License-Identifier: GPL-3.0-or-later
"""The kernels of a receiver that wants one sub-frame, and does not wait for the frame's end."""

import functools

from .._extension import native
from ..base import values
from ..base.types import Array
from ..design import pilots
from ..frame_format import FrameFormat, check_format
from . import detector_of, grid_layout, spreading
from .tuning import Changes


def _own_cells(fmt: FrameFormat, index: int) -> Array:
    if check_format(fmt).subframes == 1 or fmt.cyclic:
        raise ValueError(
            "only a frame that has sub-frames and is not cyclic can be received in parts; "
            "subframes=4 with cyclic=False would work"
        )
    index = values.integer("subframe", index, 0, fmt.subframes - 1)
    return pilots.data_cells(fmt.is_pilot).reshape(fmt.subframes, -1)[index]


@functools.lru_cache(maxsize=32)
def head_format(fmt: FrameFormat, index: int) -> FrameFormat:
    """The frame up to the step in which that sub-frame ends, with the same pilots."""
    steps = max(int(_own_cells(fmt, index).max()) // fmt.subcarriers + 1, 2)
    return fmt.replace(pilot_mask=fmt.is_pilot[:steps], precoder="none", subframes=1)


def first_step(fmt: FrameFormat, index: int) -> int:
    """From where on the turbo loop fits that sub-frame's channel again."""
    first = int(_own_cells(fmt, index).min()) // fmt.subcarriers
    return min(first, head_format(fmt, index).steps - 2)


def detector(
    fmt: FrameFormat,
    index: int,
    refit: native.ChannelRefit | None,
    antennas: int,
    tuning: Changes = None,
) -> native.SymbolDetector:
    """It works on the grid of `head_format`, and knows nothing of the other sub-frames."""
    head, cells = head_format(fmt, index), _own_cells(fmt, index)
    layout = grid_layout(head, cells, 1 if fmt.precoder == "none" else cells.size)
    return detector_of(head, layout, spreading(fmt), spreading(fmt, True), refit, antennas, tuning)
