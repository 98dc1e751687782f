# SPDX-License-Identifier: GPL-3.0-or-later
"""The 2-D Wiener interpolator for an exponential delay profile and a Jakes spectrum."""

import dataclasses
import functools
import math

import numpy as np

from .._extension import native
from ..frame_format import FrameFormat
from . import modal
from .assumptions import Assumptions


def build(fmt: FrameFormat, assumed: Assumptions) -> native.Estimator:
    modes = _modes(fmt, assumed.speed_kmh, assumed.delay_spread_s, assumed.after_sync)
    return modes.kernel(fmt, native.Shrinkage.mmse)


def told_spread(fmt: FrameFormat, assumed: Assumptions, delay_spread_s: float) -> Assumptions:
    half_octaves = round(2 * math.log2(max(delay_spread_s, 1e-9)))
    return dataclasses.replace(assumed, delay_spread_s=2 ** (half_octaves / 2))


@functools.lru_cache(maxsize=32)
def _modes(
    fmt: FrameFormat, speed_kmh: float, delay_spread_s: float, after_sync: bool
) -> modal.Modes:
    from scipy.special import j0

    modal.check_size(fmt, "wiener", fmt.pilots)
    steps, subcarriers = np.nonzero(fmt.is_pilot)
    seconds = np.subtract.outer(np.arange(fmt.steps), steps) * fmt.step_s
    hertz = np.subtract.outer(np.arange(fmt.subcarriers), subcarriers) * fmt.spacing_hz
    along = j0(2 * np.pi * fmt.doppler_hz(speed_kmh) * seconds)
    phase = 2j * np.pi * delay_spread_s * hertz
    across = np.exp(phase * after_sync) / (1 + phase)
    correlation = (along[:, None] * across).reshape(-1, fmt.pilots)  # cells x pilots

    eigenvalues, vectors = np.linalg.eigh(correlation[fmt.is_pilot.ravel()])
    seen = eigenvalues > 1e-7 * eigenvalues[-1]
    vectors = vectors[:, seen]
    return modal.Modes.of(vectors.conj().T, eigenvalues[seen], correlation @ vectors)
