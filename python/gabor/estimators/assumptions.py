# SPDX-License-Identifier: GPL-3.0-or-later
"""What an estimator is told about the channel beforehand."""

import dataclasses
from collections.abc import Sequence

from ..base import values
from ..kernels import tuning as thresholds

DEFAULT_SPEED_KMH = 200.0
#: Errors come from the drops with long echoes, so this is well above UMi's median.
DEFAULT_DELAY_SPREAD_S = 250e-9


@dataclasses.dataclass(frozen=True)
class Assumptions:
    """`gabor.channel_estimator` documents the fields. srh-auto uses only `tuning`."""

    speed_kmh: float = DEFAULT_SPEED_KMH
    delay_spread_s: float = DEFAULT_DELAY_SPREAD_S
    ratio: float | None = None
    omega: float | None = None
    lmmse_grid: Sequence[int] | None = None
    after_sync: bool = False
    tuning: thresholds.Changes = dataclasses.field(default=None, hash=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "tuning", thresholds.checked(self.tuning))
        limits = {
            "speed_kmh": (0, 1e5),
            "delay_spread_s": (0, 1e-2),
            "ratio": (1 / 256, 256),
            "omega": (1e-12, 1e12),
        }
        for name, (low, high) in limits.items():
            if getattr(self, name) is not None:
                object.__setattr__(self, name, values.number(name, getattr(self, name), low, high))
        if self.lmmse_grid is not None:
            if len(self.lmmse_grid) != 3:
                raise ValueError("lmmse_grid must be three numbers (Q, W, Wn), such as 3, 12, 6")
            grid = tuple(values.integer("lmmse_grid", size, 0, 1024) for size in self.lmmse_grid)
            object.__setattr__(self, "lmmse_grid", grid)
