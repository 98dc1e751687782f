# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts the samples that sit at a recording's highest value, and those that are not finite."""

import numpy as np

from ..base.types import Array

_CLIPPED_SHARE = 2e-3
_FEWEST_CLIPPED = 20


class PeakMeter:
    def __init__(self) -> None:
        self.peak, self.not_finite = 0.0, 0
        self._loud = self._at_peak = self._near_peak = 0

    def add(self, piece: Array) -> Array:
        """Passes the samples on."""
        with np.errstate(all="ignore"):
            parts = np.abs(piece.view(np.float32))
            finite = parts[np.isfinite(parts)]
            if (peak := float(finite.max(initial=0))) > self.peak * 1.01:
                self._at_peak = self._near_peak = 0
            self.peak = max(self.peak, peak)
            self._at_peak += np.count_nonzero(finite > 0.99 * self.peak)
            self._near_peak += np.count_nonzero(finite > 0.95 * self.peak)
            self._loud += np.count_nonzero(finite > 0.05 * self.peak)
        self.not_finite += parts.size - finite.size
        return piece

    def clipped_share(self) -> float:
        """It is 0 unless values pile up at the peak, as those of a tone or of FSK do not."""
        share = self._at_peak / max(self._loud, 1)
        piles_up = self._at_peak > max(_FEWEST_CLIPPED, 0.55 * self._near_peak)
        return share if piles_up and share > _CLIPPED_SHARE else 0
