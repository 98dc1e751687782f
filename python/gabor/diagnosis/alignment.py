# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds antennas whose streams are out of step, by decoding each one alone."""

import numpy as np

from ..arrays.modem import BurstDecoder
from ..arrays.playback import Playback, Reading
from ..base.types import Array
from ..frame_format import FrameFormat

#: Of the FFT size. Antennas that are in step differ by less, through their mean delays.
_TOLERANCE = 0.2


def _starts(fmt: FrameFormat, reading: Reading, samples: Array) -> dict[tuple[int, int, int], int]:
    """Where each frame with a header was first heard."""
    pieces = Playback(fmt, reading, BurstDecoder(fmt)).play([samples])
    heard = [frame.metadata for piece in pieces for frame in piece if "mcs" in frame.metadata]
    return {
        (one.get("station", 0), one["sequence"], one["fragment"]): one["sample_index"]
        for one in reversed(heard)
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
