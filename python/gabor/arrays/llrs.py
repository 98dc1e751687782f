# SPDX-License-Identifier: GPL-3.0-or-later
"""LLRs as users see them, (symbols, bits), and as the kernels hold them.

Those count in quarters, in the order [bit of an axis][symbol][I, Q].
"""

import numpy as np

from .._extension import native
from ..base.shapes import shaped
from ..base.types import Array

_LARGEST = np.iinfo(np.int16).max


def to_kernel(name: str, llrs: Array, symbols: int, bits: int, clip: int = _LARGEST) -> Array:
    """NaN says nothing about its bit."""
    scaled = np.nan_to_num(shaped(name, llrs, (symbols, bits)) * native.LLR_SCALE)
    whole = np.rint(np.clip(scaled, -clip, clip)).astype(np.int16)
    return whole.reshape(symbols, -1, min(bits, 2)).swapaxes(0, 1).ravel()


def from_kernel(llrs: Array, bits: int) -> Array:
    axes = min(bits, 2)
    by_symbol = llrs.reshape(bits // axes, -1, axes).swapaxes(0, 1)
    return by_symbol.reshape(-1, bits) / np.float32(native.LLR_SCALE)
