# SPDX-License-Identifier: GPL-3.0-or-later
"""The basis in which srh-auto and the iterative receiver fit a channel."""

import functools

import numpy as np

from ..base.types import Array


@functools.lru_cache(maxsize=8)
def modes(size: int) -> Array:
    """Orthonormal rows, from smooth to rough: the eigenvectors of the second difference.

    Mode i swings about i half-cycles. Unlike cosines, the modes need not be flat at the
    ends, so a channel that is still changing at the edge of the grid costs nothing extra.
    """
    curvature = np.diff(np.eye(size), 2, axis=0)
    vectors = np.linalg.eigh(curvature.T @ curvature)[1]
    # Straight lines have no curvature, so eigh returns any mix of the two.
    lines = np.vander(np.linspace(-1, 1, size), min(size, 2), increasing=True)
    vectors[:, :2] = np.linalg.qr(lines)[0]
    return vectors.T


def time_modes(steps: int) -> int:
    """Enough for a Doppler spread of an eighth of the step rate, either way."""
    return min(steps, steps // 4 + 3)
