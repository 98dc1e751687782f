# SPDX-License-Identifier: GPL-3.0-or-later
"""The sync words that begin and end a burst. See docs/air-format.md."""

import itertools

import numpy as np

from .._extension import native
from ..base.types import Array

SEGMENTS = len(native.PREAMBLE_SIGN_CHANGES) + 1


def segment_samples(fft_size: int) -> int:
    """About 0.8 FFT lengths, so that offsets up to 0.6 subcarriers are unambiguous."""
    return max(48, (fft_size + 10) // 20 * 16)


def highest_tone(subcarriers: int, fft_size: int) -> int:
    segment = segment_samples(fft_size)
    return max(2, min(segment * subcarriers // (2 * fft_size), segment // 2 - 1))


def sync_word(subcarriers: int, fft_size: int, root: int | None = None) -> Array:
    """Signed copies of a chirp across the occupied band, with a notch at the carrier.

    Air format 1 has one chirp. Those of air format 2 are Zadoff-Chu sequences, and any two
    with different roots are as unlike as can be, at every delay.
    """
    segment, highest = segment_samples(fft_size), highest_tone(subcarriers, fft_size)
    tones = np.arange(-highest, highest + 1)
    tones = tones[tones != 0]
    if root is None:
        phases = tones**2 / (4 * highest)
    else:
        prime = next(n for n in itertools.count(2 * highest + 1) if np.all(n % np.arange(2, n)))
        phases = root * tones * (tones + 1) / (2 * prime)
    turns = phases + np.outer(np.arange(segment), tones) / segment
    chirp = np.exp(2j * np.pi * turns).sum(axis=1)
    repeated = np.outer(np.cumprod([1, *native.PREAMBLE_SIGN_CHANGES]), chirp).ravel()

    spectrum = np.fft.fft(repeated, 16 * segment)
    distance = np.abs(np.fft.fftfreq(spectrum.size, 1 / spectrum.size).round())
    spectrum[(distance <= 12) | (distance > 16 * highest + 8)] = 0
    shaped = np.fft.ifft(spectrum)[: repeated.size]
    return shaped / np.sqrt(np.mean(np.abs(shaped) ** 2))
