# SPDX-License-Identifier: GPL-3.0-or-later
"""Transmit and receive pulses. Both of a pair have one length, and peak at its middle."""

import functools
import math
from collections.abc import Callable

import numpy as np

from ..base.types import Array

#: The Gaussian pulse is cut where no more than this share of its energy is left outside.
_TAIL_ENERGY = 2e-6
#: How far a user's pair may be from biorthogonal, as interference power per cell.
_MOST_INTERFERENCE = 1e-2


@functools.lru_cache(maxsize=16)
def gaussian(fft_size: int, step: int) -> tuple[Array, Array]:
    """The orthonormal pulse that is nearest to a Gaussian matched to the lattice.

    Shifts of a pulse are orthonormal exactly when, on the adjoint lattice (time step
    `fft_size`, `step` channels), they form a tight frame. That frame operator couples only
    samples `step` apart, so its inverse square root is taken one residue at a time.
    """
    reach = 24 * step  # the pulse is negligible beyond, for every allowed lattice
    time = np.arange(-reach, reach)
    shifts = fft_size * np.arange(-(reach // fft_size) - 6, reach // fft_size + 7)
    tight = np.empty(time.size)
    for residue in range(step):
        moved = time[residue::step, None] - shifts
        atoms = np.exp(-np.pi * moved**2.0 / (fft_size * step))
        power, modes = np.linalg.eigh(atoms @ atoms.T)
        unshifted = atoms[:, shifts.size // 2]
        tight[residue::step] = modes @ (modes.T @ unshifted / np.sqrt(power))
    tight /= np.linalg.norm(tight)

    half = fft_size
    while half + fft_size < reach and np.sum(tight[np.abs(time) >= half] ** 2) > _TAIL_ENERGY:
        half += fft_size
    pulse = tight[reach - half : reach + half]
    return pulse, pulse


def rectangular(fft_size: int, step: int) -> tuple[Array, Array]:
    """CP-OFDM. The window stops a quarter of the prefix early, for paths that come early."""
    start = (step - fft_size) * 3 // 4
    receive = np.zeros(step)
    receive[start : start + fft_size] = math.sqrt(step) / fft_size
    return np.full(step, 1 / math.sqrt(step)), receive


PULSES: dict[str, Callable[[int, int], tuple[Array, Array]]] = {
    "gaussian": gaussian,
    "rectangular": rectangular,
}


def from_user(transmit: Array, receive: Array, fft_size: int, step: int) -> tuple[Array, Array]:
    """Centres a pair on each other and scales it to unit energy and unit gain."""
    length = max(transmit.size, receive.size)

    def centred(pulse: Array) -> Array:
        before = length // 2 - pulse.size // 2
        return np.pad(pulse, (before, length - pulse.size - before))

    transmit, receive = centred(transmit), centred(receive)
    gain = transmit @ receive
    if gain == 0 or _interference(transmit, receive / gain, fft_size, step) > _MOST_INTERFERENCE:
        raise ValueError(
            f"pulse is not a biorthogonal pair for fft_size {fft_size} and step {step}; "
            "pulse='gaussian' would work"
        )
    size = np.linalg.norm(transmit)
    return transmit / size, receive * size / gain


def _interference(transmit: Array, receive: Array, fft_size: int, step: int) -> float:
    """The power that one cell leaks into all the others."""
    total = 0.0
    for shift in range(-(transmit.size // step) * step, transmit.size, step):
        moved = np.roll(np.pad(transmit, transmit.size), shift)[transmit.size : -transmit.size]
        folded = np.bincount(np.arange(moved.size) % fft_size, moved * receive)
        total += fft_size * float(folded @ folded)
    return total - 1
