# SPDX-License-Identifier: GPL-3.0-or-later
"""Picks rays from a cross-ambiguity function, by orthogonal least squares.

A signal's own ambiguity function is nearly the product of one in delay and one in Doppler. That
gives the correlation of any two rays without a look at the samples.
"""

import dataclasses
import math

import numpy as np

from ..base.types import Array

#: Of the grid of rays: delays in a sample, and Doppler shifts in a burst's resolution.
FINENESS = 4

# These were tuned on umi-nlos at 10 and 25 dB, with seeds that the benchmark does not use.
_SIGNIFICANCE = 6.0  # what a ray must explain, in noise variances
_LONE_SIGNIFICANCE = 16.0  # the same where no other ray is near, since there are many such places
_RIDGE = 3e-3  # keeps close rays from growing large and cancelling each other
_DYNAMIC_RANGE = 1e-6  # of the whole, below which no ray is picked
#: Delays count from the first ray, so one that comes early for no reason puts the whole channel
#: late. A ray before the first of at least this power must explain the second share of the whole.
_ONSET, _PRECURSOR = 0.1, 1e-3

Place = tuple[int, int]  #: the indices of a delay and a Doppler shift


@dataclasses.dataclass(frozen=True)
class Picker:
    """An ambiguity function is scaled so that a peak's square is the energy of its ray."""

    in_delay: Array  #: the correlation of each two delays
    in_doppler: Array

    def ambiguity_of(self, places: list[Place], amplitudes: Array) -> Array:
        rows, columns = np.array(places, int).reshape(-1, 2).T
        return (self.in_delay[:, rows] * amplitudes.astype(np.complex64)) @ self.in_doppler[
            :, columns
        ].T

    def strongest(self, ambiguity: Array, most: int, noise: float) -> list[Place]:
        """A first look, by plain matching pursuit."""
        places, rest = [], ambiguity.copy()
        for _ in range(most):
            row, column = divmod(int(np.abs(rest).argmax()), rest.shape[1])
            if not abs(rest[row, column]) ** 2 > _LONE_SIGNIFICANCE * noise:
                break
            places.append((row, column))
            rest -= np.outer(rest[row, column] * self.in_delay[:, row], self.in_doppler[:, column])
        return list(dict.fromkeys(places))

    def all_rays(
        self, unexplained: Array, found: list[Place], amplitudes: Array, most: int, noise: float
    ) -> list[Place]:
        """Picks afresh, near the rays that were found and wherever they leave something."""
        power = np.abs(amplitudes) ** 2
        total = float(power.sum())
        is_active = np.abs(unexplained) ** 2 > max(
            _LONE_SIGNIFICANCE * noise, 10 * _DYNAMIC_RANGE * total
        )
        is_active[tuple(np.transpose(found))] = True
        rows, columns = (np.flatnonzero(_widened(is_active.sum(axis=axis))) for axis in (1, 0))
        onset = min(
            row for (row, _), own in zip(found, power, strict=True) if own >= _ONSET * power.max()
        )
        least = np.full(rows.size, max(_SIGNIFICANCE * noise, _DYNAMIC_RANGE * total), np.float32)
        least[rows < onset - 1] = max(_LONE_SIGNIFICANCE * noise, _PRECURSOR * total)
        ambiguity = (unexplained + self.ambiguity_of(found, amplitudes))[np.ix_(rows, columns)]
        near = Picker(self.in_delay[np.ix_(rows, rows)], self.in_doppler[np.ix_(columns, columns)])
        return [
            (rows[row], columns[column])
            for row, column in near._least_squares(ambiguity, least, most)
        ]

    def _least_squares(self, ambiguity: Array, least: Array, most: int) -> list[Place]:
        """Each next ray is the one that explains most, once those before it are fitted anew."""
        rest, least = ambiguity.ravel().astype(np.complex64), np.repeat(least, ambiguity.shape[1])
        own = np.full(rest.size, 1 + _RIDGE, np.float32)  # of a ray's energy, what no other has
        basis, places = np.zeros((most, rest.size), np.complex64), list[Place]()
        for count in range(most):
            gain = (rest.real**2 + rest.imag**2) / own
            gain *= gain > least
            if not gain[best := int(gain.argmax())]:
                break
            places.append(place := divmod(best, ambiguity.shape[1]))
            new = np.outer(self.in_delay[:, place[0]], self.in_doppler[:, place[1]]).ravel()
            size = math.sqrt(own[best])
            basis[count] = new = (new - basis[:count, best].conj() @ basis[:count]) / size
            rest -= new * (rest[best] / size)
            own = np.maximum(own - (new.real**2 + new.imag**2), np.float32(_RIDGE))
            least[best] = np.inf
        return places


def _widened(counts: Array) -> Array:
    return np.convolve(counts, np.ones(2 * FINENESS + 1), "full")[FINENESS:-FINENESS] > 0
