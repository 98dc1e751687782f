# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's smoothness-regularised estimators: SRH, SRH-NA, SRH-MA and SRH-MNA.

They minimise the weighted Hessian of the channel, subject to a misfit at the pilots of at
most delta. Eliminating the other cells leaves a quadratic form in the pilots alone. In its
eigenvectors the problem is diagonal, so the kernel solves it exactly for each frame.
"""

import dataclasses
import functools
import itertools
import math
from typing import Any

import numpy as np

from .._extension import native
from ..base.types import Array
from ..frame_format import FrameFormat
from . import modal
from .assumptions import Assumptions


def build(
    fmt: FrameFormat, assumed: Assumptions, noise_aware: bool, mode_aware: bool
) -> native.Estimator:
    modes = _modes(fmt, (assumed.ratio or channel_ratio(fmt, assumed)) if mode_aware else 1.0)
    if not noise_aware:
        return modes.kernel(fmt, native.Shrinkage.interpolate)
    if assumed.omega is None:
        return modes.kernel(fmt, native.Shrinkage.constrained)
    return modes.kernel(fmt, native.Shrinkage.fixed_omega, assumed.omega)


def channel_ratio(fmt: FrameFormat, assumed: Assumptions) -> float:
    """alpha / beta: Doppler over delay in grid units, as a power of two from 1/16 to 4."""
    alpha = fmt.doppler_hz(assumed.speed_kmh) * fmt.step_s
    beta = 3 * assumed.delay_spread_s * fmt.spacing_hz
    return 2.0 ** round(math.log2(min(max(alpha / (beta + 1e-12), 1 / 16), 4)))


def told_spread(fmt: FrameFormat, assumed: Assumptions, delay_spread_s: float) -> Assumptions:
    told = dataclasses.replace(assumed, delay_spread_s=delay_spread_s)
    return dataclasses.replace(assumed, ratio=channel_ratio(fmt, told))


def _roughness(steps: int, subcarriers: int, ratio: float) -> Any:
    """The paper's penalty, for alpha * beta = 1, on the grid with one more cell all round."""
    from scipy import sparse

    def stencil(along_time: list[int], along_frequency: list[int]) -> Any:
        return sparse.kron(
            sparse.diags(np.array(along_time, float), [0, 1, 2], (steps, steps + 2)),
            sparse.diags(
                np.array(along_frequency, float), [0, 1, 2], (subcarriers, subcarriers + 2)
            ),
        )

    hessian = sparse.vstack(
        [
            stencil([0, 1, 0], [-1, 2, -1]) * ratio,
            stencil([-1, 2, -1], [0, 1, 0]) / ratio,
            stencil([0, 1, -1], [0, 1, -1]) * math.sqrt(2),  # it stands twice in the Hessian
        ]
    )
    return (hessian.T @ hessian).tocsr()


def _solve_banded(matrix: Any, right: Array, bandwidth: int) -> Array:
    """Solves a positive definite system in place, as a block tridiagonal one.

    SciPy's sparse and banded solvers take one right side at a time, four times as slowly.
    """
    from scipy.linalg import cho_factor, cho_solve

    blocks = [slice(start, start + bandwidth) for start in range(0, len(right), bandwidth)]
    diagonal, carried = matrix[blocks[0], blocks[0]].toarray(), []
    for this, following in itertools.pairwise(blocks):
        factor, upper = cho_factor(diagonal), matrix[this, following].toarray()
        right[this] = cho_solve(factor, right[this])
        right[following] -= upper.T @ right[this]
        carried.append((this, following, cho_solve(factor, upper)))
        diagonal = matrix[following, following].toarray() - upper.T @ carried[-1][2]
    right[blocks[-1]] = cho_solve(cho_factor(diagonal), right[blocks[-1]])
    for this, following, coupling in reversed(carried):
        right[this] -= coupling @ right[following]
    return right


@functools.lru_cache(maxsize=8)
def _modes(fmt: FrameFormat, ratio: float) -> modal.Modes:
    modal.check_size(fmt, "SRH", fmt.pilots)
    roughness = _roughness(*fmt.grid_shape, ratio)
    pilot = np.pad(fmt.is_pilot, 1).ravel()
    free = ~pilot & (roughness.diagonal() > 0)  # three corners are in no stencil

    fill = np.zeros((pilot.size, fmt.pilots))
    fill[pilot] = np.eye(fmt.pilots)
    coupling = roughness[free][:, pilot].toarray()
    fill[free] = _solve_banded(roughness[free][:, free], -coupling, 2 * (fmt.subcarriers + 2))

    eigenvalues, vectors = np.linalg.eigh(roughness[pilot] @ fill)
    eigenvalues[:3] = 0  # planes cost nothing
    inside = np.pad(np.ones(fmt.grid_shape, bool), 1).ravel()
    return modal.Modes.of(vectors.T, eigenvalues.clip(0), fill[inside] @ vectors)
