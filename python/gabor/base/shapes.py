# SPDX-License-Identifier: GPL-3.0-or-later
"""Refuses arrays of the wrong shape, which a kernel would read end to end."""

import numpy as np

from .types import Array


def shaped(name: str, array: Array, shape: tuple[int, ...]) -> Array:
    array = np.asarray(array)
    if array.shape != shape:
        raise ValueError(f"{name} has the shape {array.shape}, but the format needs {shape}")
    return array
