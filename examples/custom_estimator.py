#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""A channel estimator of your own, beside the built-in ones on the same drops.

It also runs as `gr-gabor simulate --estimator custom_estimator.py:gaussian_average`, and
in a flowgraph as `gabor.channel_estimator(fmt, gaussian_average)`.
"""

import numpy as np
from gnuradio import gabor
from scipy.ndimage import gaussian_filter


def gaussian_average(fmt: gabor.FrameFormat, grid: np.ndarray, noise_variance: float) -> np.ndarray:
    """Each cell gets a weighted mean of the pilots around it."""
    seen = np.zeros(fmt.grid_shape, complex)
    seen[fmt.is_pilot] = grid[fmt.is_pilot] / fmt.pilot_values
    width = (4, 2)  # steps, subcarriers
    return gaussian_filter(seen, width) / gaussian_filter(fmt.is_pilot.astype(float), width)


if __name__ == "__main__":
    for row in gabor.simulate(estimator=[gaussian_average, "srh-mna", "srh-auto"], frames=100):
        print(f"{row['estimator']:18} BER {row['ber']:.4f}")
