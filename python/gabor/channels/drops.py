# SPDX-License-Identifier: GPL-3.0-or-later
"""Drops: draws of a channel, each a set of plane waves."""

import abc
import dataclasses
import hashlib
import math

import numpy as np

from ..base.types import Array

_LONGEST_DELAY_S = 1e-3
_MOST_RAYS = 10_000
_SEQUENCES = 5  # of drops: one for each antenna, and one that they share


@dataclasses.dataclass(frozen=True)
class Drops:
    """Arrays of drops x rays. Doppler is doppler_hz + doppler_cos * speed * carrier / c."""

    gain: Array
    delay_s: Array
    doppler_cos: Array
    doppler_hz: Array

    def __len__(self) -> int:
        return len(self.gain)

    def arrays(self) -> list[Array]:
        return [self.gain, self.delay_s, self.doppler_cos, self.doppler_hz]

    def take(self, indices: Array) -> "Drops":
        return Drops(*(array[indices] for array in self.arrays()))

    def checked(self) -> "Drops":
        """These drops, once they are known to make physical sense."""
        names = "gain", "delay", "doppler_cos", "doppler_hz"
        for name, array in zip(names, self.arrays(), strict=True):
            if array.dtype.kind not in ("iufc" if name == "gain" else "iuf"):
                raise ValueError(f"{name} holds values of type {array.dtype}, not real numbers")
            if array.shape != self.gain.shape:
                raise ValueError(f"{name} has the shape {array.shape}, but gain {self.gain.shape}")
            if not np.isfinite(array).all():
                raise ValueError(f"{name} holds NaN or infinity")
        if self.gain.ndim != 2 or not self.gain.size or self.gain.shape[1] > _MOST_RAYS:
            raise ValueError(
                f"the shape is {self.gain.shape}, not drops x rays with 1 to {_MOST_RAYS} rays"
            )
        if self.delay_s.min() < 0:
            raise ValueError("a delay is negative")
        if self.delay_s.max() > _LONGEST_DELAY_S:
            raise ValueError(f"a delay is {self.delay_s.max():g}, so delays are not in seconds")
        if np.abs(self.doppler_cos).max() > 2:
            raise ValueError(
                f"doppler_cos reaches {np.abs(self.doppler_cos).max():g}: not a cosine"
            )
        if not self.gain.any(axis=1).all():
            raise ValueError("a drop has no power: all its gains are zero")
        return self


class ChannelModel(abc.ABC):
    """An endless, numbered sequence of drops."""

    name: str
    #: Whether the user chose the gains, so that a single drop is to be left unscaled.
    exact = False

    @abc.abstractmethod
    def drops(self, seed: int, first: int, count: int) -> Drops:
        """Drops first, first + 1, ... Each depends on its number and the seed alone."""

    def other_drops(self, other: int, seed: int, first: int, count: int) -> Drops:
        """From up to four more sequences, independent of that one, which is number 0."""
        return self.drops(seed + (other << 32), first, count)

    def antenna_drops(self, antenna: int, correlation: float, *which: int) -> Drops:
        """Any two antennas' channels have this correlation: they share so much of their power."""
        own = self.other_drops(antenna, *which)
        if not correlation or self.exact:
            return own
        shared = self.other_drops(_SEQUENCES - 1, *which)
        gains = own.gain * math.sqrt(1 - correlation), shared.gain * math.sqrt(correlation)
        others = zip(own.arrays()[1:], shared.arrays()[1:], strict=True)
        return Drops(*(np.hstack(pair) for pair in (gains, *others)))

    def known_drops(self) -> Drops:
        """Drops that show how long the model's delays and how large its shifts get."""
        return self.drops(0, 0, 1)

    def fingerprint(self) -> str:
        """Changes when the file behind the name does."""
        return ""


class RandomModel(ChannelModel):
    """A model that draws its drops in batches, which NumPy does far faster than singly."""

    BATCH = 25

    @abc.abstractmethod
    def draw(self, random: np.random.Generator, count: int) -> Drops:
        """`count` independent drops."""

    def drops(self, seed: int, first: int, count: int) -> Drops:
        # The generator's odd streams are the simulator's.
        batches = [
            self.draw(
                np.random.default_rng([seed % 2**32, 2 * (seed >> 32), batch]), self.BATCH
            ).arrays()
            for batch in range(first // self.BATCH, (first + count - 1) // self.BATCH + 1)
        ]
        wanted = slice(first % self.BATCH, first % self.BATCH + count)
        return Drops(*(np.concatenate(parts)[wanted] for parts in zip(*batches, strict=True)))


@dataclasses.dataclass(frozen=True, eq=False)
class StoredDrops(ChannelModel):
    """Given drops, round and round."""

    name: str
    stored: Drops
    exact: bool = False

    def drops(self, seed: int, first: int, count: int) -> Drops:
        return self.stored.take((first + np.arange(count)) % len(self.stored))

    def other_drops(self, other: int, seed: int, first: int, count: int) -> Drops:
        return self.drops(seed, first + other * max(len(self.stored) // _SEQUENCES, 1), count)

    def known_drops(self) -> Drops:
        return self.stored

    def fingerprint(self) -> str:
        return digest(b"".join(array.tobytes() for array in self.stored.arrays()))


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def random_phases(random: np.random.Generator, shape: tuple[int, ...]) -> Array:
    angles = random.random(shape, np.float32) * np.float32(2 * np.pi)
    return np.cos(angles) + 1j * np.sin(angles)
