# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses each link's MCS from the SNR that its receiver reports, and from what gets lost."""

import collections
import math

from .airtime import LADDER, MOST_ROBUST, Airtime

# These were tuned on the link's benchmark, with seeds that it does not report.
_SAMPLES = 16  # bursts over which a receiver averages
_FEWEST_SAMPLES, _LONGEST_AGE_S = 3, 0.1
_LEAST_SPREAD_DB = 0.9  # the width of an MCS's waterfall, and the error of a mean
_LEARNING_DB = 0.1  # what one surprise moves the margin
_FORGETTING = 0.002  # of the margin, with each burst
_UNSETTLED_SPREAD_DB = 4  # the SNR has just jumped, so a loss says nothing about the margin
_MARGINS_DB = (-3, 12)
#: A burst that fails is not wasted, since its LLRs are added to the next copy's. But it delays.
_WORTH_OF_FAILURE = 0.1


class SnrMeter:
    """The mean and the spread, in dB, of a peer's latest bursts."""

    def __init__(self) -> None:
        self._samples: collections.deque[tuple[float, float]] = collections.deque(maxlen=_SAMPLES)

    def add(self, now: float, snr_db: float) -> None:
        if math.isfinite(snr_db):
            self._samples.append((now, snr_db))
        while len(self._samples) > _FEWEST_SAMPLES and self._samples[0][0] < now - _LONGEST_AGE_S:
            self._samples.popleft()

    def read(self) -> tuple[float, float]:
        levels = [db for _, db in self._samples] or [LADDER[MOST_ROBUST]]
        mean = sum(levels) / len(levels)
        return mean, math.sqrt(sum((db - mean) ** 2 for db in levels) / len(levels))


class RateControl:
    """It takes the MCS with the highest expected rate, for an SNR that is Gaussian in dB.

    A margin is learnt so that as many bursts arrive as it expects. That covers what the SNR does
    not tell, such as interference or a radio's distortion.
    """

    def __init__(self, airtime: Airtime) -> None:
        self.mcs, self.snr_db = MOST_ROBUST, math.nan
        self._airtime, self._spread_db, self._margin_db = airtime, _LEAST_SPREAD_DB, 0.0

    def chance(self, mcs: str, gain_db: float = 0) -> float:
        if math.isnan(self.snr_db):
            return 0
        # Half the bursts are lost about 0.5 dB below an MCS's 10% point.
        above = self.snr_db + gain_db - self._margin_db - (LADDER[mcs] - 0.5)
        return 0.5 * math.erfc(-above / self._spread_db / math.sqrt(2))

    def hear_report(self, snr_db: float, spread_db: float) -> None:
        self.snr_db, self._spread_db = snr_db, math.hypot(spread_db, _LEAST_SPREAD_DB)
        self.mcs = max(LADDER, key=self._expected_bytes)

    def _expected_bytes(self, mcs: str) -> float:
        chance = self.chance(mcs)
        second_chance = (1 - chance) * self.chance(mcs, 3)
        return self._airtime.capacity(mcs) * (chance + _WORTH_OF_FAILURE * second_chance)

    def learn(self, mcs: str, has_arrived: bool) -> None:
        """Of a first try. The report that has told of it must have been heard already."""
        if self._spread_db > _UNSETTLED_SPREAD_DB:
            return
        margin_db = (1 - _FORGETTING) * self._margin_db + _LEARNING_DB * (
            self.chance(mcs) - has_arrived
        )
        self._margin_db = min(max(margin_db, _MARGINS_DB[0]), _MARGINS_DB[1])
