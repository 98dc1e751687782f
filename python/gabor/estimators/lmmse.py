# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's LMMSE estimator: a ridge regression on a small delay-Doppler grid."""

import functools
import math

import numpy as np

from .._extension import native
from ..frame_format import FrameFormat
from . import modal
from .assumptions import Assumptions

_LONGEST_DELAY_S = 2.4e-6


def build(fmt: FrameFormat, assumed: Assumptions) -> native.Estimator:
    grid = assumed.lmmse_grid or default_grid(fmt, assumed.speed_kmh)
    return _modes(fmt, *grid).kernel(fmt, native.Shrinkage.mmse)


def default_grid(fmt: FrameFormat, speed_kmh: float) -> tuple[int, int, int]:
    """(Q, W, Wn): the Doppler bins and room for their leakage, and urban delays."""
    doppler_bins = fmt.doppler_hz(speed_kmh) * fmt.step_s * fmt.steps
    delay_bins = round(_LONGEST_DELAY_S * fmt.spacing_hz * fmt.subcarriers)
    return max(math.ceil(doppler_bins) + 1, min(3, fmt.steps // 16)), delay_bins, delay_bins // 2


@functools.lru_cache(maxsize=4)
def _modes(fmt: FrameFormat, doppler: int, late: int, early: int) -> modal.Modes:
    modal.check_size(fmt, "lmmse", (2 * doppler + 1) * (late + early + 1))
    along = np.outer(np.arange(fmt.steps), np.arange(-doppler, doppler + 1)) / fmt.steps
    across = np.outer(np.arange(fmt.subcarriers), np.arange(-early, late + 1)) / fmt.subcarriers
    atoms = np.kron(np.exp(2j * np.pi * along), np.exp(-2j * np.pi * across))
    atoms /= math.sqrt(fmt.is_pilot.size)

    left, gains, right = np.linalg.svd(atoms[fmt.is_pilot.ravel()], full_matrices=False)
    seen = gains > 1e-6 * gains[0]
    left, gains, right = left[:, seen], gains[seen], right[seen]
    return modal.Modes.of(left.conj().T, gains**2, atoms @ right.conj().T * gains)
