# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the pilots go, and what they are. Masks are [step][subcarrier]."""

import numpy as np

from .._extension import native
from ..base.types import Array


def _round_half_up(numerator: Array | int, denominator: int) -> Array:
    return np.floor_divide(2 * numerator + denominator, 2 * denominator)


def accordion_hop(period: int) -> int:
    """The shift from row to row (mu) that keeps pilots `period` (lambda) apart furthest apart.

    The paper prints the wrong sign for the nearest pilot in a row, which makes pilots
    cluster. On a tie the smallest shift wins.
    """
    hops, rows = np.arange(period)[:, None], np.arange(1, period + 1)
    along = hops * rows - period * _round_half_up(hops * rows, period)
    nearest = np.minimum((rows**2 + along**2).min(axis=1), period**2)
    return int(np.argmax(nearest))


def accordion(subcarriers: int, data_steps: int, pilots_per_row: int) -> Array:
    """The paper's placement. Pilots add steps: there are data_steps + pilots_per_row."""
    steps = data_steps + pilots_per_row
    mask = np.zeros((steps, subcarriers), bool)
    if pilots_per_row:
        hop = accordion_hop(int(_round_half_up(steps, pilots_per_row)))
        places = _round_half_up(np.arange(pilots_per_row) * steps, pilots_per_row)
        rows = np.arange(subcarriers)
        mask[(hop * (rows + 1) + places[:, None]) % steps, rows] = True
    return mask


def signed_bins(count: int) -> Array:
    """The bins of a DFT, counted either way from the first."""
    return (np.arange(count) + count // 2) % count - count // 2


def guard_region(shape: tuple[int, int], delay_bins: int, doppler_bins: int) -> Array:
    """An embedded pilot at the origin and the empty bins around it, as [Doppler][delay]."""
    doppler, delay = (np.abs(signed_bins(count)) for count in shape)
    return np.outer(doppler <= doppler_bins, delay <= delay_bins)


def data_cells(mask: Array) -> Array:
    """Flat indices of the data cells: every subcarrier's first, then its second, and so on."""
    free = ~mask.ravel()
    rank = np.cumsum(~mask, axis=0).ravel()[free]
    cells = np.flatnonzero(free)
    return cells[np.lexsort((cells % mask.shape[1], rank))]


def random_quadrants(seed: int, count: int) -> Array:
    """QPSK points from the two highest bits of each SplitMix64 output."""
    words = native.random_words(seed, count)
    real, imag = (1 - 2 * (words >> np.uint64(bit) & np.uint64(1)).astype(int) for bit in (63, 62))
    return (real + 1j * imag) / np.sqrt(2)


def pilot_values(seed: int, count: int) -> Array:
    """Unit-energy pilots, in the order of their flat indices."""
    return random_quadrants(4 * seed + 2, count)
