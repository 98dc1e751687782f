# SPDX-License-Identifier: GPL-3.0-or-later
"""Drops that `gr-gabor sound` has measured: with their levels, their antennas and their limits."""

import dataclasses
from collections.abc import Iterator, Mapping

import numpy as np

from ..base.types import Array
from ..frame_format import FrameFormat
from .drops import ChannelModel, Drops, StoredDrops

#: A file without a version is version 1, and has the rays alone.
DROPS_VERSION = 2
NAMES = "version", "level_dbfs", "antenna", "bandwidth_hz", "duration_s"

_TOLERANCE = 1.05


@dataclasses.dataclass(frozen=True, eq=False)
class MeasuredDrops(StoredDrops):
    """The first antenna's. Others replay their own, as far as they were measured."""

    others: tuple[Drops, ...] = ()

    def other_drops(self, other: int, seed: int, first: int, count: int) -> Drops:
        if 0 < other <= len(self.others):
            return StoredDrops(self.name, self.others[other - 1]).drops(seed, first, count)
        return super().other_drops(other, seed, first, count)


def _column(arrays: Mapping[str, Array], name: str, sizes: tuple[int, ...]) -> Array:
    values = np.ravel(arrays[name])
    if values.dtype.kind not in "iuf" or values.size not in sizes or not np.isfinite(values).all():
        raise ValueError(f"{name} must hold {sizes[0]} finite number{'s' * (sizes[0] > 1)}")
    return values


def is_measured(arrays: Mapping[str, Array]) -> bool:
    """Older files may have any other arrays beside their rays, and a version of their own."""
    if not all(name in arrays for name in NAMES):
        return False
    if _column(arrays, "version", (1,))[0] > DROPS_VERSION:
        raise ValueError(f"it is newer than version {DROPS_VERSION}, which this gr-gabor reads")
    return True


def model(name: str, drops: Drops, arrays: Mapping[str, Array]) -> ChannelModel:
    """Each drop gets its measured level, against the mean of the run."""
    level_db = _column(arrays, "level_dbfs", (len(drops),)).astype(float)
    power = 10 ** (np.maximum(level_db - level_db.max(), -200) / 10)
    drops = dataclasses.replace(
        drops, gain=drops.gain * np.sqrt(power / power.mean())[:, None].astype(np.float32)
    )
    antennas = _column(arrays, "antenna", (len(drops),))
    first, *others = (drops.take(np.flatnonzero(antennas == one)) for one in np.unique(antennas))
    return MeasuredDrops(name, first, others=tuple(others))


def beyond_limits(fmt: FrameFormat, arrays: Mapping[str, Array]) -> Iterator[str]:
    band_hz, measured_hz = (
        fmt.subcarriers * fmt.spacing_hz,
        _column(arrays, "bandwidth_hz", (1,))[0],
    )
    if band_hz > _TOLERANCE * measured_hz:
        yield (
            f"it was measured over {measured_hz / 1e6:.4g} MHz, so its response over "
            f"this format's {band_hz / 1e6:.4g} MHz is partly made up"
        )
    frame_s = fmt.frame_samples / fmt.sample_rate
    measured_s = np.median(_column(arrays, "duration_s", (len(np.atleast_2d(arrays["gain"])), 1)))
    if frame_s > _TOLERANCE * measured_s:
        yield (
            f"its drops were measured over {1e3 * measured_s:.3g} ms, so the end of "
            f"this format's frames of {1e3 * frame_s:.3g} ms is made up"
        )
