# SPDX-License-Identifier: GPL-3.0-or-later
"""The basis in which srh-auto and the iterative receiver fit a channel."""

import functools

import numpy as np

from ..base.types import Array

_BISECTIONS = 60


@functools.lru_cache(maxsize=8)
def modes(size: int, count: int) -> Array:
    """Orthonormal rows, from smooth to rough: the first eigenvectors of the second difference.

    Mode i swings about i half-cycles. Unlike cosines, the modes need not be flat at the
    ends, so a channel that is still changing at the edge of the grid costs nothing extra.
    They are the shapes of a free beam: two straight lines, then a wave and its two tails.
    """
    half = (size - 1) / 2
    place, order = np.arange(size) - half, np.arange(2, count)[:, None]

    def tails(wave: Array, at: Array | float) -> Array:
        decay = 2 * np.arcsinh(np.sin(wave / 2))
        return np.exp(decay * (at - half)) + (-1) ** order * np.exp(-decay * (at + half))

    # Wave and tails must cancel in the curvature at the last place and just beyond it.
    low, high = np.zeros(order.shape), np.full(order.shape, np.pi)
    for _ in range(_BISECTIONS):
        wave = (low + high) / 2
        growth = tails(wave, half + 1) / tails(wave, half)
        too_fast = wave * half + np.arctan2(growth - np.cos(wave), np.sin(wave)) > order * np.pi / 2
        low, high = np.where(too_fast, low, wave), np.where(too_fast, wave, high)
    waves = np.cos(low * place - order * np.pi / 2)
    beams = waves + waves[:, -1:] * tails(low, place) / tails(low, half)
    rows = np.vstack([np.ones(size), place, beams])[:count]
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def time_modes(steps: int) -> int:
    """Enough for a Doppler spread of an eighth of the step rate, either way."""
    return min(steps, steps // 4 + 3)
