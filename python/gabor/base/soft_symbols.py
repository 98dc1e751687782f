# SPDX-License-Identifier: GPL-3.0-or-later
"""Symbols that are known only roughly."""

import dataclasses

from .types import Array


@dataclasses.dataclass(frozen=True)
class SoftSymbols:
    """Gaussian estimates of data symbols, (data_symbols,), or of cells, (steps, subcarriers).

    Attributes:
        mean: the complex estimates.
        variance: the variance of each one's error, in the same shape. A pilot's is 0.
    """

    mean: Array
    variance: Array
