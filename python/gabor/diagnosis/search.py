# SPDX-License-Identifier: GPL-3.0-or-later
"""Looks for a way to read a recording in which frames decode."""

import dataclasses
import functools
import itertools
import time
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..arrays.modem import BurstDecoder, Reception
from ..arrays.playback import Playback, Reading
from ..base.types import Array
from ..frame_format import PRESETS, RIVALS, FrameFormat
from ..streams.excerpt import AnyType, Excerpt
from ..streams.resampling import holds_signal
from .survey import Survey

_STATED, _MEASURED, _ALL = range(3)  # which ways are tried
_LIKELY_TYPES = 3
_MOST_PLATEAUS = 5
_CLOSE_RATE = 0.004
_SURE_BURSTS = 3  # so many preambles are not found at a rate that is far off
_COMMON_MEGA_RATES = "5 5.12 6 6.25 6.4 7 7.68 8 10 12 12.5 15.36 16 20 25 30.72 40 50 56 61.44 100"
#: In subcarriers: offsets are tried this far apart, and up to the second is left to the sync.
_OFFSET_STEP, _CAUGHT_OFFSET = 0.7, 0.4


@dataclasses.dataclass(frozen=True)
class Way:
    """Everything that the flags can change about how a recording is read."""

    sample_type: AnyType
    reading: Reading
    #: None keeps the format that was asked for.
    preset: str | None = None

    def but(self, rate: float, offset_hz: float, mirror: bool | None = None) -> "Way":
        mirror = self.reading.mirror if mirror is None else mirror
        return dataclasses.replace(self, reading=Reading(rate, mirror, offset_hz))


def good(frames: Iterable[Reception]) -> list[Reception]:
    return [frame for frame in frames if frame.status in ("packet", "fragment")]


def _success(frames: Sequence[Reception]) -> tuple[int, bool]:
    """Headers tell the right way too, where no payload decodes for some other cause."""
    return len(good(frames)), any("mcs" in frame.metadata for frame in frames)


@functools.cache
def _presets() -> dict[str, FrameFormat]:
    return {name: FrameFormat.preset(name) for name in PRESETS if name not in RIVALS}


def _band(fmt: FrameFormat) -> tuple[int, int, float]:
    return fmt.subcarriers, fmt.fft_size, fmt.sample_rate


@dataclasses.dataclass(frozen=True)
class Outcome:
    cure: Way | None
    #: How many ways have been tried, and whether that was all.
    tried: int
    finished: bool


def search(
    fmt: FrameFormat,
    excerpt: Excerpt,
    asked: Way,
    types: Sequence[AnyType],
    hints: Sequence[float],
    limit_s: float,
) -> Outcome:
    """In the format's own band and in the other presets', with more and more effort."""
    deadline, own = time.monotonic() + limit_s, Search(fmt, excerpt, asked, types, hints)
    names = {_band(other): name for name, other in reversed(_presets().items())}
    others = [
        name for band, name in sorted(names.items()) if band != _band(fmt) and not own.is_close
    ]
    started: dict[str | None, Search] = {None: own}

    def run(effort: int, name: str | None) -> Way | None:
        if name and name not in started and time.monotonic() < deadline:
            way = dataclasses.replace(asked, preset=name)
            started[name] = Search(_presets()[name], excerpt, way, types[:1], hints)
        return started[name].run(deadline, effort) if name in started else None

    quick = (_STATED, _MEASURED)
    plan = [*itertools.product(quick, [None]), *itertools.product(quick, others), (_ALL, None)]
    cure = next(filter(None, itertools.starmap(run, plan)), None)
    return Outcome(cure, sum(one.tried for one in started.values()), time.monotonic() < deadline)


class Search:
    """Among the presets that have `fmt`'s band.

    `types` are in the order of their likelihood, and `hints` are rates worth a try.
    """

    def __init__(
        self,
        fmt: FrameFormat,
        excerpt: Excerpt,
        asked: Way,
        types: Sequence[AnyType],
        hints: Sequence[float],
    ) -> None:
        self._fmt, self._excerpt, self._asked, self._types = fmt, excerpt, asked, types
        self._stated = self._usable([asked.reading.rate, *hints, fmt.sample_rate])
        self._common = self._usable(1e6 * float(mega) for mega in _COMMON_MEGA_RATES.split())
        self._formats = {asked.preset: fmt} | {
            name: other
            for name, other in _presets().items()
            if other != fmt and _band(other) == _band(fmt)
        }
        self._decoders = {name: BurstDecoder(f, iterations=1) for name, f in self._formats.items()}
        self._survey = functools.lru_cache(maxsize=2)(
            lambda kind: Survey(excerpt.samples(kind), fmt)
        )
        self._heard = [] if asked.preset else self._hear(asked)
        self._seen: set[Way] = set()
        #: If most headers decode, the reading can only be a little off.
        self.is_close = 2 * sum("mcs" in f.metadata for f in self._heard) > len(self._heard)
        self.tried = 0

    def run(self, deadline: float, effort: int) -> Way | None:
        """A way that decodes more than the one asked for, checked as `rx` would read it."""
        to_beat = _success(self._heard)
        for way in [self._asked] if self.is_close else self._ways(effort):
            if time.monotonic() > deadline:
                break
            if way in self._seen:
                continue
            self._seen.add(way)
            found = self._try(way)
            if not found:
                continue
            found = self._plainest(self._best_type(found))
            frames, has_headers = _success(self._hear(found))
            # One frame more may be luck.
            if frames > 1.5 * to_beat[0] or has_headers > to_beat[1]:
                return found
        return None

    def _plainest(self, found: Way) -> Way:
        """With the rate that was asked for, if that is close and does about as well."""
        rate = self._asked.reading.rate
        if not 0 < abs(found.reading.rate / rate - 1) < _CLOSE_RATE:
            return found
        plain = found.but(rate, found.reading.offset_hz)
        (own, has_headers), (other, _) = _success(self._hear(plain)), _success(self._hear(found))
        return plain if has_headers and 3 * own >= other else found

    def _best_type(self, found: Way) -> Way:
        """Bytes read as shorts may decode too, at half the rate and with more noise."""
        ways = [self._tidied(found)]
        for sample_type in self._types[:_LIKELY_TYPES]:
            rate = found.reading.rate * found.sample_type.size / sample_type.size
            if sample_type != found.sample_type:
                tried = (
                    w
                    for w in self._measured(dataclasses.replace(found, sample_type=sample_type))
                    if abs(w.reading.rate / rate - 1) < 0.01
                )
                if other := next(filter(None, map(self._try, tried)), None):
                    ways.append(self._tidied(other))
        return max(ways, key=self._quality)

    def _usable(self, rates: Iterable[float]) -> list[float]:
        return [rate for rate in dict.fromkeys(rates) if holds_signal(self._fmt, rate)]

    def _ways(self, effort: int) -> Iterator[Way]:
        """First what is stated or measured, then common rates, and last every offset."""
        typed = [dataclasses.replace(self._asked, sample_type=kind) for kind in self._types]
        yield from self._with_offsets(typed[0], self._stated, [0])
        for way in typed if effort > _STATED else []:
            yield from self._measured(way)
        if effort < _ALL:
            return
        likely, bursts = typed[:_LIKELY_TYPES], len(self._heard)
        for way in likely:
            yield from self._with_offsets(way, self._common, [0])
        stands_out = self._survey(likely[0].sample_type).plateaus()
        for rate in self._stated + (self._common if stands_out and bursts < _SURE_BURSTS else []):
            steps = np.arange(1, rate / 2 / (_OFFSET_STEP * self._fmt.spacing_hz))
            offsets = np.concatenate([steps, -steps]) * _OFFSET_STEP * self._fmt.spacing_hz
            yield from self._with_offsets(likely[0], [rate], offsets.tolist())

    def _with_offsets(
        self, way: Way, rates: Iterable[float], offsets: Sequence[float]
    ) -> Iterator[Way]:
        """The offsets are as recorded. Mirroring comes first, and turns them around."""
        for rate in rates:
            for offset_hz in offsets:
                yield way.but(rate, offset_hz, False)
                yield way.but(rate, -offset_hz, True)

    def _measured(self, way: Way) -> Iterator[Way]:
        yield from self._with_offsets(way, self._stated, [0])
        fmt, survey = self._fmt, self._survey(way.sample_type)
        if way.sample_type not in self._types[:_LIKELY_TYPES]:
            return
        for centre, width in survey.plateaus()[:_MOST_PLATEAUS]:
            rough = fmt.subcarriers * fmt.spacing_hz / width
            rates = [rate for rate in self._stated + self._common if abs(rate / rough - 1) < 0.1]
            rates += [survey.rate_from_pulses(rate, centre) for rate in self._usable([rough])]
            for rate in self._usable(rates):
                near = [centre * rate + n * _OFFSET_STEP * fmt.spacing_hz for n in range(-5, 6)]
                yield from self._with_offsets(
                    way, [rate], [0, *sorted(near, key=lambda hz: abs(hz - centre * rate))]
                )

    def _baseband(self, way: Way) -> Array:
        reading = way.reading
        centre = reading.offset_hz / reading.rate * (-1 if reading.mirror else 1)
        samples = self._survey(way.sample_type).baseband(reading.rate, centre)
        return samples.conj() if reading.mirror else samples

    def _try(self, way: Way) -> Way | None:
        """With the preset, and the offset that the sync has measured, if a header decodes."""
        self.tried += 1
        samples = self._baseband(way)
        unheard = set()
        for preset, decoder in self._decoders.items():
            fmt = self._formats[preset]
            if (words := (fmt.air_format, *_band(fmt))) in unheard:
                continue
            frames = decoder.decode(samples)
            if heard := [frame for frame in frames if "mcs" in frame.metadata]:
                left_hz = float(np.median([frame.metadata["carrier_offset_hz"] for frame in heard]))
                return dataclasses.replace(
                    way.but(way.reading.rate, way.reading.offset_hz + left_hz), preset=preset
                )
            if not frames:
                unheard.add(words)
        return None

    def _quality(self, way: Way) -> float:
        frames = self._decoders[way.preset].decode(self._baseband(way))
        heard = [frame.metadata["sinr_db"] for frame in frames if "mcs" in frame.metadata]
        return float(np.median(heard)) if heard else -np.inf

    def _tidied(self, way: Way) -> Way:
        """The plainest rate and offset that do about as well as the best."""
        rate, centre = way.reading.rate, way.reading.offset_hz / way.reading.rate
        rounded = [float(f"{rate:.{digits}g}") for digits in (2, 3, 4)]
        fine = [float(f"{rate * (1 + 1e-4 * n):.6g}") for n in sorted(range(-30, 31), key=abs)]
        rates = self._usable(
            r
            for r in self._stated + self._common + rounded + fine
            if abs(r / rate - 1) < _CLOSE_RATE
        )
        quality = [self._quality(way.but(r, centre * r)) for r in rates]
        rate = next(r for r, q in zip(rates, quality, strict=True) if q >= max(quality) - 1)
        for offset_hz in (0, round(centre * rate, -5), round(centre * rate, -4)):
            if (
                abs(offset_hz - centre * rate)
                < (_CAUGHT_OFFSET if offset_hz == 0 else 0.05) * self._fmt.spacing_hz
            ):
                return way.but(rate, offset_hz)
        return way.but(rate, round(centre * rate, -3))

    def format_of(self, way: Way) -> FrameFormat:
        return self._formats[way.preset]

    def _hear(self, way: Way) -> list[Reception]:
        fmt = self.format_of(way)
        if not holds_signal(fmt, way.reading.rate):
            return []
        pieces = np.array_split(self._excerpt.samples(way.sample_type), 16)
        playback = Playback(fmt, way.reading, BurstDecoder(fmt))
        return [frame for frames in playback.play(pieces) for frame in frames]
