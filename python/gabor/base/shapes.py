# SPDX-License-Identifier: GPL-3.0-or-later
"""Refuses arrays of the wrong shape, which a kernel would read end to end."""

from typing import Any

import numpy as np

from .types import Array


def shaped(name: str, array: Array, shape: tuple[int, ...]) -> Array:
    array = np.asarray(array)
    if array.shape != shape:
        raise ValueError(f"{name} has the shape {array.shape}, but the format needs {shape}")
    return array


def _is_flat(shape: tuple[int, ...]) -> bool:
    """A single row or column counts as flat."""
    return sum(size != 1 for size in shape) <= 1


def antenna_rows(name: str, samples: Array, antennas: int) -> Array:
    """A stream as (antennas, samples)."""
    shape = np.shape(samples)
    if np.size(samples) and not (_is_flat(shape) if antennas == 1 else shape[:-1] == (antennas,)):
        needed = (
            "the one row of one antenna"
            if antennas == 1
            else f"a row for each of {antennas} antennas"
        )
        raise ValueError(f"{name} has the shape {shape}, but needs {needed}")
    return np.reshape(samples, (antennas, -1))


def packet_bytes(packet: Any) -> Array:
    """Any buffer as bytes, unless it has several rows, which may be meant as several packets."""
    if not _is_flat(shape := getattr(packet, "shape", ())):
        raise ValueError(
            f"the packet has the shape {shape}; send each row by itself, or flatten it"
        )
    return np.frombuffer(packet, np.uint8)
