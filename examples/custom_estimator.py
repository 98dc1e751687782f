#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel estimators of your own, beside the built-in ones on the same drops.

Each also runs as `gr-gabor simulate --estimator custom_estimator.py:gaussian_average`, and
in a flowgraph as `gabor.channel_estimator(fmt, gaussian_average)`.
"""

from typing import Any

import numpy as np
from gnuradio import gabor
from scipy.ndimage import gaussian_filter


def gaussian_average(fmt: gabor.FrameFormat, grid: np.ndarray, noise_variance: float) -> np.ndarray:
    """Each cell gets a weighted mean of the pilots around it."""
    seen = np.zeros(fmt.grid_shape, complex)
    seen[fmt.is_pilot] = grid[fmt.is_pilot] / fmt.pilot_values
    width = (4, 2)  # steps, subcarriers
    return gaussian_filter(seen, width) / gaussian_filter(fmt.is_pilot.astype(float), width)


def turbo_average(
    fmt: gabor.FrameFormat, grid: np.ndarray, noise_variance: float, soft_symbols: gabor.SoftSymbols
) -> tuple[np.ndarray, float]:
    """The same over all cells, each as far as it is known. This one runs in every pass."""
    weights = 1 / (noise_variance + soft_symbols.variance)
    width = (4, 2)
    known = gaussian_filter(weights * abs(soft_symbols.mean) ** 2, width)
    channel = gaussian_filter(weights * grid * soft_symbols.mean.conj(), width) / known
    return channel, float(np.mean(1 / known)) / (4 * np.pi * width[0] * width[1])


if __name__ == "__main__":
    estimators: list[Any] = [gaussian_average, turbo_average, "srh-mna", "srh-auto"]
    for row in gabor.simulate(estimator=estimators, iterations=[0, 3], frames=40):
        print(f"{row['estimator']:18} {row['iterations']} iterations, BER {row['ber']:.4f}")
