# SPDX-License-Identifier: GPL-3.0-or-later
"""The form that SRH, LMMSE and Wiener share: split the pilots into modes, scale, fill."""

import dataclasses

import numpy as np

from .. import kernels
from .._extension import native
from ..base.types import Array
from ..frame_format import FrameFormat

_LARGEST_MATRIX = 1 << 24


def check_size(fmt: FrameFormat, name: str, columns: int) -> None:
    """Refuses an estimator whose matrix of cells x columns would be too large."""
    if fmt.is_pilot.size * columns > _LARGEST_MATRIX:
        raise ValueError(
            f"{name} would need a matrix of {fmt.is_pilot.size} x {columns}, past the limit of "
            f"{_LARGEST_MATRIX} entries; srh-auto would work"
        )


@dataclasses.dataclass(frozen=True)
class Modes:
    """Read-only tables, which any number of kernels can share."""

    analysis: native.LinearMap
    eigenvalues: list[float]
    fill: native.LinearMap

    @classmethod
    def of(cls, analysis: Array, eigenvalues: Array, fill: Array) -> "Modes":
        """From matrices of modes x pilots and of cells x modes."""
        return cls(_linear_map(analysis), eigenvalues.tolist(), _linear_map(fill))

    def kernel(
        self, fmt: FrameFormat, rule: native.Shrinkage, omega: float = 0
    ) -> native.Estimator:
        layout = kernels.grid_layout(fmt)
        return native.ModalEstimator(
            layout, self.analysis, self.eigenvalues, self.fill, rule, omega
        )


def _linear_map(matrix: Array) -> native.LinearMap:
    return native.LinearMap(matrix.T.real, matrix.T.imag if np.iscomplexobj(matrix) else None)
