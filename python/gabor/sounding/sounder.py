# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the channel of each burst in a stream."""

import dataclasses
import functools
import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from .. import kernels
from ..arrays.modem import PUSHED_SAMPLES, BurstDecoder, Reception
from ..base.shapes import antenna_rows
from ..base.types import Array
from ..frame_format import FrameFormat, band_hz
from . import response
from .known_bursts import KnownBursts
from .ray_fit import RayFit, Rays

#: A burst that has not decoded is measured if a ray stands out this far. Noise alone reaches about
#: 15, and a wrong frame of the test pattern, which shares its sync words and pilots, is told from
#: the right one by comparing the two.
_LEAST_COHERENCE = 30
_LEAD_OVER_WRONG = 4
_HELD_BURSTS = 4


@dataclasses.dataclass(frozen=True, eq=False)
class Sounding:
    """The channel of one burst at one antenna, as rays.

    Attributes:
        gain, delay_s, doppler_hz: of each ray, with time zero at the burst's first sample. The
            response has a mean power of 1. The delays count from the first ray at any antenna,
            and the Doppler shifts from `carrier_offset_hz`.
        fmt: the format of the burst's own length.
        time_s: when the burst began, by the receiver's clock.
        station, sequence: of the packet. Air format 1 has only station 0.
        antenna: counted from 0.
        decoded: False if it is known only because it is the test pattern.
        level_dbfs, noise_dbfs: the power of the signal's samples, and of all that is not signal.
        snr_db: Es/N0.
        carrier_offset_hz: the CFO together with the mean Doppler shift.
        delay_spread_s, doppler_spread_hz: RMS. NaN if below a tenth of the resolution.
        k_factor_db: Rice's, from -20 to 30.
    """

    gain: Array = dataclasses.field(repr=False)
    delay_s: Array = dataclasses.field(repr=False)
    doppler_hz: Array = dataclasses.field(repr=False)
    fmt: FrameFormat = dataclasses.field(repr=False)
    time_s: float
    station: int
    sequence: int
    antenna: int
    decoded: bool
    level_dbfs: float
    noise_dbfs: float
    snr_db: float
    carrier_offset_hz: float
    delay_spread_s: float
    doppler_spread_hz: float
    k_factor_db: float

    @property
    def rays(self) -> list[tuple[complex, float, float]]:
        """As `gabor.Emulator` takes a channel."""
        return list(
            zip(self.gain.tolist(), self.delay_s.tolist(), self.doppler_hz.tolist(), strict=True)
        )


class Sounder:
    """Measures each burst's channel from all its samples, once the receiver has decoded it.

    Args:
        fmt: the frame format.
        antennas: 1 to 4, with a row of samples for each.
        test_pattern: the bursts are those of `gr-gabor tx --test-pattern`, so that those which do
            not decode can be measured too.
        receiver: further arguments of `gabor.BurstDecoder`.
    """

    def __init__(
        self, fmt: FrameFormat, *, antennas: int = 1, test_pattern: bool = False, **receiver: Any
    ) -> None:
        self._decoder = BurstDecoder(fmt, antennas=antennas, **receiver)
        self._fmt, self._known = fmt, KnownBursts(fmt, test_pattern)
        self._lengths = {one.burst_samples: one for one in fmt.lengths}
        self._fit = functools.cache(lambda samples: RayFit(self._lengths[samples]))
        self._held, self._end = np.zeros((antennas, 0), np.complex64), 0
        self._last: dict[str, Any] | None = None  # the metadata of the latest frame that was known
        self._counts = dict.fromkeys(
            ("measured_bursts", "undecoded_bursts", "missed_bursts", "skipped_bursts"), 0
        )

    def measure(self, samples: Array, final: bool = True) -> list[Sounding]:
        """Of the bursts that end in these samples, each antenna's in turn.

        Pass `final=False` if the next call goes on where this one stops.
        """
        rows, found = antenna_rows("samples", samples, len(self._held)), []
        for start in range(0, max(rows.shape[1], 1), PUSHED_SAMPLES):
            piece = rows[:, start : start + PUSHED_SAMPLES]
            is_last = final and start + PUSHED_SAMPLES >= rows.shape[1]
            found += self._follow(piece, self._decoder.decode(piece, is_last))
        return found

    def statistics(self) -> dict[str, int]:
        """The receiver's counters, and what became of the bursts that it has found.

        Of the measured_bursts, undecoded_bursts were known from the test pattern alone. What was
        sent in the missed_bursts is not known.
        """
        return {**self._decoder.statistics(), **self._counts}

    def _has_reached(self, packets: int) -> bool:
        """Whether the last of so many of the test pattern has been heard."""
        return bool(self._last and self._last["sequence"] + 1 >= packets)

    def _follow(
        self, piece: Array, frames: Iterable[Reception], has_time: Callable[[], bool] = lambda: True
    ) -> list[Sounding]:
        """`piece` is the last that the decoder was given."""
        if fresh := self._decoder.statistics()["samples"] - self._end:
            kept = self._held[:, -_HELD_BURSTS * self._fmt.burst_samples :]
            self._held, self._end = np.hstack([kept, np.atleast_2d(piece)]), self._end + fresh
        found = []
        for frame in frames:
            if frame.status in ("duplicate", "ignored"):
                continue
            if not has_time():
                self._counts["skipped_bursts"] += 1
                self._last = (
                    frame.metadata if frame.status in ("packet", "fragment") else self._last
                )
                continue
            each = self._sound(frame)
            self._counts["measured_bursts" if each else "missed_bursts"] += 1
            self._counts["undecoded_bursts"] += bool(each) and not each[0].decoded
            found += each
        return found

    def _received(self, frame: Reception, size: int) -> Array:
        """The burst with its margins, less the CFO. What the stream does not hold is silence."""
        margin = self._fit(size).margin
        places = (
            frame.metadata["sample_index"]
            - (self._end - self._held.shape[1])
            + np.arange(-margin, size + margin)
        )
        rows = self._held.take(places, axis=1, mode="clip") * (
            (places >= 0) & (places < self._held.shape[1])
        )
        rows = np.nan_to_num(rows, posinf=0, neginf=0)
        turns = frame.metadata["carrier_offset_hz"] / self._fmt.sample_rate
        # The fit takes out DC at 0 Hz. That of a receiver with a CFO must go before the shift.
        return (rows - rows.mean(axis=1, keepdims=True) * (abs(turns) * size > 1)) * np.exp(
            -2j * np.pi * turns * np.arange(-margin, size + margin)
        )

    def _coherence(self, frame: Reception, sent: Array) -> float:
        return max(
            self._fit(sent.size).coherence(row, sent) for row in self._received(frame, sent.size)
        )

    def _identify(self, frame: Reception) -> tuple[dict[str, Any], Array] | None:
        """What was sent, and its header's fields."""
        if frame.status in ("packet", "fragment", "crc_error"):
            sent = self._known.of(frame)
            if sent is None or (frame.status == "crc_error" and not self._is_pattern(frame, sent)):
                return None
            return frame.metadata, sent
        guesses = list(self._known.following(self._last)) if self._last else []
        scores = [self._coherence(frame, sent) for _, sent in guesses]
        if guesses and max(scores) > max(
            _LEAST_COHERENCE, _LEAD_OVER_WRONG * float(np.median(scores))
        ):
            return guesses[int(np.argmax(scores))]
        return None

    def _is_pattern(self, frame: Reception, sent: Array) -> bool:
        _, wrong = next(self._known.following(frame.metadata))
        return self._coherence(frame, sent) > max(
            _LEAST_COHERENCE, _LEAD_OVER_WRONG * self._coherence(frame, wrong)
        )

    def _sound(self, frame: Reception) -> list[Sounding]:
        if not (identified := self._identify(frame)):
            return []
        self._last, sent = identified
        fmt = self._lengths[sent.size]
        fits = [self._fit(sent.size).fit(row, sent) for row in self._received(frame, sent.size)]
        if not any(rays.gain.size for rays in fits):
            return []
        moments = [response.Moments.of(fmt, rays) for rays in fits]
        first_s = min(rays.delay_s.min(initial=math.inf) for rays in fits)
        shift_hz = float(
            np.average(
                [one.mean_doppler_hz for one in moments], weights=[one.power for one in moments]
            )
        )
        seconds = sum(
            frame.metadata.get("rx_time", [frame.metadata["sample_index"] / fmt.sample_rate])
        )
        shared = {
            "fmt": fmt,
            "time_s": seconds,
            "station": self._last.get("station", 0),
            "sequence": self._last["sequence"],
            "decoded": frame.status in ("packet", "fragment"),
            "carrier_offset_hz": frame.metadata["carrier_offset_hz"] + shift_hz,
        }
        return [
            Sounding(**_own_fields(fmt, rays, one, first_s, shift_hz), antenna=antenna, **shared)
            for antenna, (rays, one) in enumerate(zip(fits, moments, strict=True))
        ]


def _own_fields(
    fmt: FrameFormat, rays: Rays, moments: response.Moments, first_s: float, shift_hz: float
) -> dict[str, Any]:
    """An antenna that has heard nothing gets one ray, at a level of -200 dBFS."""
    level, noise = max(moments.power * kernels.BURST_RMS**2, 1e-20), max(rays.noise, 1e-20)

    def resolved(spread: float, resolution: float) -> float:
        return spread if spread >= response.FINEST_SHARE * resolution else math.nan

    is_heard = bool(rays.gain.size)
    return {
        "gain": rays.gain / math.sqrt(moments.power) if is_heard else np.ones(1, complex),
        "delay_s": rays.delay_s - first_s if is_heard else np.zeros(1),
        "doppler_hz": rays.doppler_hz - shift_hz if is_heard else np.zeros(1),
        "level_dbfs": 10 * math.log10(level),
        "noise_dbfs": 10 * math.log10(noise),
        "snr_db": 10 * math.log10(level / kernels.frame_power(fmt) / noise),
        "delay_spread_s": resolved(moments.delay_spread_s, 1 / band_hz(fmt)),
        "doppler_spread_hz": resolved(moments.doppler_spread_hz, 1 / response.duration_s(fmt)),
        "k_factor_db": moments.k_factor_db if is_heard else math.nan,
    }
