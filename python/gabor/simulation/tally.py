# SPDX-License-Identifier: GPL-3.0-or-later
"""Adds up what frames measure, and turns the sums into means with confidence intervals."""

import dataclasses
import math
from collections import defaultdict
from typing import Any

_Z_95 = 1.96
_RULE_OF_THREE = 3  # with no event in n trials, 3 / n bounds the rate with 95% confidence


def _zeros() -> dict[str, float]:
    return defaultdict(float)


@dataclasses.dataclass
class Tally:
    """Sums over frames, and sums of squares, of each measure. Its size is fixed."""

    frames: int = 0
    sums: dict[str, float] = dataclasses.field(default_factory=_zeros)
    squares: dict[str, float] = dataclasses.field(default_factory=_zeros)

    def add_frame(self, measures: dict[str, float]) -> None:
        self.add(Tally(1, measures, {name: value**2 for name, value in measures.items()}))

    def add(self, other: "Tally") -> None:
        self.frames += other.frames
        for name in other.sums:
            self.sums[name] = self.sums.get(name, 0) + other.sums[name]
            self.squares[name] = self.squares.get(name, 0) + other.squares[name]

    @property
    def errors(self) -> float:
        """The bit errors that a stopping rule counts: after decoding, if there is a code."""
        return self.sums.get("coded_errors", self.sums.get("bit_errors", 0))

    def figures(self) -> dict[str, Any]:
        """Each figure, and beside it `_low` and `_high`: its 95% interval over frames."""
        row: dict[str, Any] = {"frames": self.frames}

        def put(name: str, interval: tuple[float, float, float]) -> None:
            row[name], row[f"{name}_low"], row[f"{name}_high"] = interval

        for name, errors, bits in (
            ("ber", "bit_errors", "bits"),
            ("coded_ber", "coded_errors", "coded_bits"),
            ("hard_coded_ber", "hard_coded_errors", "coded_bits"),
        ):
            if errors in self.sums:
                row[bits], row[errors] = int(self.sums[bits]), int(self.sums[errors])
                put(name, self._rate(errors, self.sums[bits]))
        put("fer", self._frame_error_rate())
        for name in ("symbol_mse", "channel_nmse", "self_interference", "deviation"):
            put(name, self._mean(name))
        return row

    def _mean(self, name: str) -> tuple[float, float, float]:
        """The interval is symmetric on a log scale, since a few drops dominate the mean."""
        mean = self.sums[name] / self.frames
        if mean <= 0:
            return 0.0, 0.0, 0.0
        variance = max(self.squares[name] / self.frames - mean**2, 0)
        # One frame says nothing about the spread; take it to be as large as the mean.
        error = math.sqrt(variance / (self.frames - 1)) if self.frames > 1 else mean
        factor = math.exp(_Z_95 * error / mean)
        return mean, mean / factor, mean * factor

    def _rate(self, errors: str, bits: float) -> tuple[float, float, float]:
        if not self.sums[errors]:
            return 0.0, 0.0, min(_RULE_OF_THREE / bits, 1)
        _, low, high = (count * self.frames / bits for count in self._mean(errors))
        return self.sums[errors] / bits, low, min(high, 1)

    def _frame_error_rate(self) -> tuple[float, float, float]:
        """With the Clopper-Pearson interval."""
        from scipy.special import betaincinv

        bad = self.sums["frame_errors"]
        good = self.frames - bad
        low = float(betaincinv(bad, good + 1, 0.025)) if bad else 0.0
        high = float(betaincinv(bad + 1, good, 0.975)) if good else 1.0
        return bad / self.frames, low, high
