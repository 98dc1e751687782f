# SPDX-License-Identifier: GPL-3.0-or-later
"""The preamble of a burst. See docs/air-format.md."""

import numpy as np

from .._extension import native
from ..base.types import Array

SEGMENTS = len(native.PREAMBLE_SIGN_CHANGES) + 1


def segment_samples(fft_size: int) -> int:
    """About 0.8 FFT lengths, so that offsets up to 0.6 subcarriers are unambiguous."""
    return max(48, (fft_size + 10) // 20 * 16)


def preamble(subcarriers: int, fft_size: int) -> Array:
    """Signed copies of a chirp across the occupied band, with a notch at the carrier."""
    segment = segment_samples(fft_size)
    highest = max(2, min(segment * subcarriers // (2 * fft_size), segment // 2 - 1))
    tones = np.arange(-highest, highest + 1)
    tones = tones[tones != 0]
    turns = tones**2 / (4 * highest) + np.outer(np.arange(segment), tones) / segment
    chirp = np.exp(2j * np.pi * turns).sum(axis=1)
    repeated = np.outer(np.cumprod([1, *native.PREAMBLE_SIGN_CHANGES]), chirp).ravel()

    spectrum = np.fft.fft(repeated, 16 * segment)
    distance = np.abs(np.fft.fftfreq(spectrum.size, 1 / spectrum.size).round())
    spectrum[(distance <= 12) | (distance > 16 * highest + 8)] = 0
    shaped = np.fft.ifft(spectrum)[: repeated.size]
    return shaped / np.sqrt(np.mean(np.abs(shaped) ** 2))
