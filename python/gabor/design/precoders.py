# SPDX-License-Identifier: GPL-3.0-or-later
"""Unitary precoders, each composed of the C++ transforms.

A builder takes a sub-frame's shape (data steps, subcarriers), the direction and the
format's seed, and returns a stage.
"""

from collections.abc import Callable

import numpy as np

from .._extension import native
from ..base.types import Array
from .pilots import random_quadrants

Shape = tuple[int, int]


def _identity(shape: Shape, inverse: bool, seed: int) -> native.Stage:
    size = shape[0] * shape[1]
    return native.gather(size, np.arange(size))


def _fft_1d(shape: Shape, inverse: bool, seed: int) -> native.Stage:
    return native.fourier([shape[0] * shape[1]], inverse)


def _fft_2d(shape: Shape, inverse: bool, seed: int) -> native.Stage:
    return native.fourier(shape, inverse)


def _dsft_1d(shape: Shape, inverse: bool, seed: int) -> native.Stage:
    """With the frame as one column, the symplectic transform is an inverse DFT."""
    return _fft_1d(shape, not inverse, seed)


def _dsft_2d(shape: Shape, inverse: bool, seed: int) -> native.Stage:
    """A DFT along time and an inverse DFT along frequency, as in OTFS."""
    cells = np.arange(shape[0] * shape[1]).reshape(shape)
    mirror = native.gather(cells.size, cells[:, -np.arange(shape[1])].ravel())
    return native.chain([native.fourier(shape, inverse), mirror])


def _walsh_hadamard(shape: Shape, inverse: bool, seed: int) -> native.Stage:
    """Hadamard matrices are Kronecker powers, so the 1-D and 2-D forms are one matrix."""
    return native.walsh_hadamard(shape[0] * shape[1])


def _random(shape: Shape, inverse: bool, seed: int) -> native.Stage:
    """Three seeded shuffles with seeded phases, and a DFT between each two.

    Its entries look Gaussian, as a Haar matrix's do, at the cost of two FFTs.
    """
    size = shape[0] * shape[1]
    orders = np.argsort(native.random_words(4 * seed + 3, 3 * size).reshape(3, size), kind="stable")
    phases = random_quadrants(4 * seed + 4, 3 * size).reshape(3, size)
    stages = []
    for order, phase in zip(orders, phases, strict=True):
        back = np.argsort(order)
        sources, factors = (back, phase[back].conj()) if inverse else (order, phase)
        stages += [native.fourier([size], inverse), native.gather(size, sources, factors)]
    return native.chain(stages[:0:-1] if inverse else stages[1:])


def _decimated_inverse_fft(sources: Array) -> tuple[Array, native.Stage]:
    """An inverse DFT of the values at `sources`: the order in which to take them, and its stage.

    FFTW's untimed plans read a long power of two at strides that compete for the same cache
    lines. Four short transforms and a pass that joins them are quicker.
    """
    size = sources.size
    if size < 4096 or size % 1024:
        return sources, native.fourier([size], True)
    order, quarter = _decimated_inverse_fft(np.arange(0, size, 4))
    stage = native.chain([native.repeat(quarter, 4), native.inverse_radix_four(size)])
    return np.concatenate([sources[order + k] for k in range(4)]), stage


def _shuffled_fft(shape: Shape, inverse: bool, seed: int) -> native.Stage:
    """After a seeded shuffle, a fade leaves errors that are as good as independent."""
    size = shape[0] * shape[1]
    order = np.argsort(native.random_words(4 * seed + 3, size), kind="stable")
    if inverse:
        sources, transform = _decimated_inverse_fft(np.argsort(order))
        return native.chain([native.gather(size, sources), transform])
    return native.chain([_fft_1d(shape, False, seed), native.gather(size, order)])


PRECODERS: dict[str, Callable[[Shape, bool, int], native.Stage]] = {
    "none": _identity,
    "fft-1d": _fft_1d,
    "fft-2d": _fft_2d,
    "dsft-1d": _dsft_1d,
    "dsft-2d": _dsft_2d,
    "fwht-1d": _walsh_hadamard,
    "fwht-2d": _walsh_hadamard,
    "random": _random,
    "shuffled-fft": _shuffled_fft,
}
