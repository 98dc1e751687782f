# SPDX-License-Identifier: GPL-3.0-or-later
"""What the samples show of frames that do not decode: their level, compression, and cuts."""

import dataclasses
import math

import numpy as np
import scipy.ndimage
import scipy.signal

from ..arrays.steps import Burst, ReceiverSteps
from ..base.types import Array
from ..display.figures import decibels
from ..frame_format import FrameFormat

_MOST_BURSTS = 60
_BINS, _SPECTRA = 32, 16
_FEWEST_PAIRS = 16
#: Neighbouring pilots agree this well on the whole side of a cut, and this badly on the other.
#: Tuned on umi-nlos at 200 and 500 km/h, where from 0 to 30 dB at most 5% of frames pass for cut.
_WHOLE, _BROKEN = 0.75, 0.35
_BEYOND_CHANCE = 3  # noise passes it once in twenty times


@dataclasses.dataclass(frozen=True)
class Evidence:
    #: How far the strongest signal stands out of the noise, in time or in frequency.
    stands_out_db: float
    #: The bursts' mean square power over their squared mean. It is 2 or more unless their peaks
    #: have been flattened, and NaN without bursts.
    kurtosis: float
    #: The share of the bursts in which samples are missing, or have been added.
    cut_share: float
    #: The share of the bursts that hold the format's pilots, if only weakly.
    pilot_share: float


def _stands_out_db(samples: Array, band: float) -> float:
    """Only the format's band is looked at, since a radio's filter makes the rest quiet."""
    count = samples.size // (_BINS * _SPECTRA)
    if not count:
        return 0
    rows = samples[: count * _BINS * _SPECTRA].reshape(count, _SPECTRA, _BINS)
    spectra = np.fft.fft((rows - samples.mean()) * scipy.signal.windows.hann(_BINS, sym=False))
    power = np.mean(np.abs(spectra[..., np.abs(np.fft.fftfreq(_BINS)) < band / 2]) ** 2, axis=1)
    floor, top = np.quantile(decibels(power), [0.05, 0.99])
    return float(top - floor)


def _pilot_pairs(fmt: FrameFormat) -> tuple[Array, Array]:
    """The pilots that have a neighbour at the commonest short distance, and those neighbours."""
    cells = np.argwhere(fmt.is_pilot)
    number = {(step, subcarrier): n for n, (step, subcarrier) in enumerate(cells.tolist())}
    reach = math.ceil(math.sqrt(fmt.is_pilot.size / len(cells))) + 1

    def pairs(later: int, higher: int) -> list[tuple[int, int]]:
        moved = ((n, number.get((s + later, m + higher))) for (s, m), n in number.items())
        return [(n, other) for n, other in moved if other is not None]

    lags = [(later, higher) for later in range(reach) for higher in range(-reach, reach + 1)]
    best = max((lag for lag in lags if lag[1]), key=lambda lag: len(pairs(*lag)) / math.hypot(*lag))
    first, second = np.array(pairs(*best), int).reshape(-1, 2).T
    return first, second


def _turns(burst: Burst, grid: Array, pairs: tuple[Array, Array]) -> Array:
    """From each pilot to its neighbour, in the order of time. A channel turns them all alike."""
    seen = grid[burst.fmt.is_pilot] / burst.fmt.pilot_values
    return seen[pairs[1]] * seen[pairs[0]].conj() + 1e-30


def _has_pilots(turns: Array) -> bool:
    return bool(abs(np.sum(turns / np.abs(turns))) ** 2 > _BEYOND_CHANCE * turns.size)


def _is_cut(turns: Array) -> bool:
    """Past a cut the pilots are out of place, so their turns jump or scatter."""
    splits = slice(_FEWEST_PAIRS, -2 * _FEWEST_PAIRS)
    for ordered in (turns, turns[::-1]):  # the sync may have heard only the postamble
        before = (np.cumsum(ordered / np.abs(ordered)) / np.arange(1, turns.size + 1))[splits]
        sums, sizes = np.cumsum(ordered), np.cumsum(np.abs(ordered))
        after = (sums[-1] - sums[splits]) / (sizes[-1] - sizes[splits] + 1e-30)
        along = (after * np.exp(-1j * np.angle(before))).real
        if np.any((np.abs(before) > _WHOLE) & (along < _BROKEN)):
            return True
    return False


def _kurtosis(burst: Burst) -> float:
    edge = 3 * burst.fmt.step  # where the pulses rise and fall
    power = np.abs(burst.samples[edge:-edge]) ** 2
    level = scipy.ndimage.uniform_filter1d(power, 4 * burst.fmt.step)  # takes the fading out
    return float(np.mean((power / (level + 1e-30)) ** 2))


def gather_evidence(fmt: FrameFormat, samples: Array) -> Evidence:
    """From one antenna's samples, at the format's rate."""
    steps = ReceiverSteps(fmt)
    bursts = steps.find_bursts(samples)[:_MOST_BURSTS]
    pairs = {one: _pilot_pairs(one) for one in fmt.lengths if np.any(one.is_pilot)}
    turns = [_turns(b, steps.demodulate(b), pairs[b.fmt]) for b in bursts if b.fmt in pairs]
    return Evidence(
        _stands_out_db(samples, fmt.subcarriers / fmt.fft_size),
        float(np.median([_kurtosis(burst) for burst in bursts])) if bursts else math.nan,
        sum(map(_is_cut, turns)) / max(len(turns), 1),
        sum(map(_has_pilots, turns)) / len(turns) if turns else math.nan,
    )
