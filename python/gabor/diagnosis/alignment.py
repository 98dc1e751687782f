# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds antennas whose streams are out of step, by decoding each one alone."""

import numpy as np

from ..arrays.modem import BurstDecoder
from ..arrays.playback import Playback, Reading
from ..base.types import Array
from ..frame_format import FrameFormat
from .search import good

#: Of the FFT size. Antennas that are in step differ by less, through their mean delays.
_TOLERANCE = 0.2


def _starts(
    fmt: FrameFormat, reading: Reading, samples: Array
) -> dict[tuple[int, int, bytes], int]:
    """Where each good frame was first heard."""
    pieces = Playback(fmt, reading, BurstDecoder(fmt)).play([samples])
    frames = good(frame for piece in pieces for frame in piece)
    return {
        (frame.metadata["sequence"], frame.metadata["fragment"], frame.data): frame.metadata[
            "sample_index"
        ]
        for frame in reversed(frames)
    }


def out_of_step(fmt: FrameFormat, reading: Reading, rows: Array) -> str | None:
    """A finding, if the antennas hear the same frames at different times."""
    heard = [(n, starts) for n, row in enumerate(rows) if (starts := _starts(fmt, reading, row))]
    faults = []
    for antenna, starts in heard[1:]:
        reference, own = heard[0]
        lags = [starts[frame] - own[frame] for frame in starts.keys() & own.keys()]
        if lags and abs(lag := float(np.median(lags))) > _TOLERANCE * fmt.fft_size:
            samples = round(abs(lag) * reading.rate / fmt.sample_rate)
            side = "behind" if lag > 0 else "ahead of"
            faults.append(f"antenna {antenna} is {samples} samples {side} antenna {reference}")
    if not faults:
        return None
    return (
        f"the antennas are out of step, so they cannot be combined: {', and '.join(faults)}; "
        "start the recordings at the same sample"
    )
