# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a recording once, in bounded memory, and works out why frames failed."""

import collections
import math
from typing import Any

import numpy as np

from ..arrays.modem import BurstDecoder, Reception
from ..arrays.playback import Playback, Reading
from ..base.types import Array
from ..display.link_view import Moment, Snapshot
from ..frame_format import FrameFormat
from ..streams.excerpt import AnyType, Excerpt, likely_types
from ..streams.readers.names import hinted_rates
from ..streams.recording import Mark, Recording
from ..streams.resampling import holds_signal
from ..streams.sample_types import SampleType
from .alignment import out_of_step
from .evidence import Evidence, gather_evidence
from .findings import Facts, damage, explain
from .framing import framing_period
from .interference import InterferenceSummary
from .peaks import PeakMeter
from .search import Outcome, Way, search

_MOST_MOMENTS = 2000
_SEARCH_S = 18
_ECHO_STEPS = 3
_LONGEST_HEADER = 80  # bytes
_SHOWN_SAMPLES = 1 << 20
_MISREAD = {
    "sample_type": "wrong sample type",
    "sample_rate": "wrong sample rate",
    "offset": "the signal lies at an offset from the centre",
    "mirrored": "the spectrum is mirrored",
    "preset": "it was sent in another preset",
}


class Diagnosis:
    """After read(), `cure` is a way to read the recording that decodes more, or None."""

    def __init__(
        self, fmt: FrameFormat, recording: Recording, reading: Reading, decoder: BurstDecoder
    ) -> None:
        self._fmt, self._recording, self._decoder = fmt, recording, decoder
        self.asked = Way(recording.sample_type, reading)
        # A rate that cannot be right may be the file's mistake, which the search can mend.
        usable = reading if holds_signal(fmt, reading.rate) else Reading(fmt.sample_rate)
        self._playback, self._reading = Playback(fmt, usable, decoder), usable
        self._out_of_step: str | None = None
        self._excerpt = Excerpt(recording)
        self.cure: Way | None = None
        self._search: Outcome | None = None
        self._framing: int | None = None
        self.snapshot = Snapshot()
        self.history: list[Moment] = []
        self._levels_dbfs: collections.deque[list[float]] = collections.deque(maxlen=_MOST_MOMENTS)
        self._stride, self._frames, self._good_frames = 1, 0, 0
        self._failed_snr_db: collections.deque[float] = collections.deque(maxlen=_MOST_MOMENTS)
        self._interference, self._shown_rank = InterferenceSummary(fmt), (False, False)
        self._last_start, self._doubled = -math.inf, 0
        self._peaks = PeakMeter()
        self._evidence = Evidence(0, math.nan, 0, math.nan)

    def read(self, search_s: float = _SEARCH_S) -> None:
        """If most frames fail, it looks for a cure for up to so long."""
        recording = self._recording
        pieces = (
            p if isinstance(p, Mark) else self._peaks.add(p) for p in recording.marked_samples()
        )
        for receptions in self._playback.play(pieces):
            self._take(receptions)
        samples = self._excerpt.rows(recording.sample_type)
        stride, count = -(-samples.size // _SHOWN_SAMPLES) or 1, samples.shape[1] // 256
        runs = samples[:, : 256 * count].reshape(len(samples), count, 256)
        self.snapshot.samples = runs[:, ::stride].reshape(len(samples), -1)

        if len(samples) > 1:
            self._out_of_step = out_of_step(self._fmt, self._reading, samples)
        failing = self._good_frames <= self._frames / 2 or not holds_signal(
            self._fmt, self.asked.reading.rate
        )
        if self._good_frames < max(self._frames, 1):
            self._evidence = gather_evidence(self._fmt, self._excerpt_at_format_rate())
        if failing and not self._out_of_step and self._excerpt.data.strip(b"\0"):
            types: list[AnyType] = (
                [*likely_types(self._excerpt.data)] if recording.is_raw else [recording.sample_type]
            )
            hints = [recording.sample_rate or 0, *hinted_rates(recording.name)]
            self._search = search(self._fmt, self._excerpt, self.asked, types, hints, search_s)
            self.cure = self._search.cure
            self._framing = self._find_framing()
            if self._framing:
                self.cure = None

    def _excerpt_at_format_rate(self) -> Array:
        playback = Playback(self._fmt, self._reading, BurstDecoder(self._fmt, iterations=0))
        next(playback.play([self._excerpt.samples(self._recording.sample_type)]))
        return playback.latest

    def _take(self, receptions: list[Reception]) -> None:
        counts = self._decoder.statistics()
        loss = (
            counts["lost_packets"] / (counts["lost_packets"] + counts["packets"])
            if counts["packets"]
            else 1
        )
        for frame in receptions:
            good = frame.status in ("packet", "fragment", "ignored", "duplicate")
            # The last good frame is shown, and of those one that was hit.
            if (rank := (good, self._interference.add(frame))) >= self._shown_rank:
                self._shown_rank = rank
                self.snapshot = Snapshot(
                    self.snapshot.samples,
                    frame.channel,
                    frame.symbols,
                    frame.interference,
                    frame.metadata,
                )
            self._good_frames += good
            start, self._last_start = self._last_start, frame.metadata["sample_index"]
            self._doubled += abs(self._last_start - start) < _ECHO_STEPS * self._fmt.step
            if frame.status == "crc_error":
                self._failed_snr_db.append(frame.metadata["snr_db"])
            if self._frames % self._stride == 0:
                seconds = frame.metadata["sample_index"] / self._fmt.sample_rate
                snr_db = [frame.metadata["snr_db"], *frame.metadata.get("antenna_snr_db", [])]
                if "mcs" not in frame.metadata:  # without a header, it may be no frame at all
                    snr_db = [math.nan] * len(snr_db)
                self.history.append((seconds, snr_db[0], loss, *snr_db[1:]))
                self._levels_dbfs.append(frame.metadata.get("antenna_level_dbfs", []))
            self._frames += 1
            if len(self.history) > _MOST_MOMENTS:
                self.history, self._stride = self.history[::2], 2 * self._stride

    def statistics(self) -> dict[str, Any]:
        heard = self._heard()
        is_sound = self._good_frames or not any(damage(self._facts()))
        return {
            **self._playback.statistics(),
            "sample_rate": self.asked.reading.rate,
            "snr_db": float(np.median(heard, axis=0)[1]) if heard and is_sound else math.nan,
            **self._interference.statistics(),
            **self._antenna_statistics(),
        }

    def _heard(self) -> list[Moment]:
        return [moment for moment in self.history if not math.isnan(moment[1])]

    def _antenna_statistics(self) -> dict[str, list[float]]:
        if self._recording.antennas == 1 or not self._heard():
            return {}
        return {
            "antenna_snr_db": np.median(self._heard(), axis=0)[3:].tolist(),
            "antenna_level_dbfs": np.median(self._levels_dbfs, axis=0).tolist(),
        }

    def cure_flags(self) -> dict[str, list[str]]:
        """What the cure changes, by the name of the finding."""
        if self.cure is None:
            return {}
        new, old = self.cure.reading, self.asked.reading
        flags = {}
        if self.cure.sample_type != self.asked.sample_type and isinstance(
            self.cure.sample_type, SampleType
        ):
            flags["sample_type"] = ["--sample-type", self.cure.sample_type.name]
        if new.rate != old.rate:
            flags["sample_rate"] = ["--sample-rate", f"{new.rate / 1e6:.10g}M"]
        if new.offset_hz != old.offset_hz:
            flags["offset"] = ["--offset", f"{new.offset_hz / 1e3:.10g}k"]
        if new.mirror != old.mirror:
            flags["mirrored"] = ["--mirror"] * new.mirror
        if self.cure.preset:
            flags["preset"] = ["--preset", self.cure.preset]
        return flags

    def findings(self) -> dict[str, str]:
        """An explanation for each cause that was tried or measured, the likeliest first."""
        if changes := self.cure_flags():
            flags = " ".join(word for words in changes.values() for word in words)
            if self.cure and self.cure.preset:
                own_rate = FrameFormat.preset(self.cure.preset).sample_rate
                if self.cure.reading.rate == own_rate:  # then the preset is the whole cause
                    changes.pop("sample_rate", None)
            return {
                name: f"{_MISREAD[name]}; it decodes with {flags}"
                if words
                else "it decodes without --mirror"
                for name, words in changes.items()
            }
        found = explain(self._facts(), self._misread())
        if self._search and not self._good_frames and not self._framing:
            ending = "" if self._search.finished else ", until the time ran out"
            found["searched"] = (
                f"nothing decodes in {self._search.tried} other combinations of sample type, "
                f"rate, offset, mirroring and preset either{ending}"
            )
        return found

    def _find_framing(self) -> int | None:
        """Headers stretch the stream, so a slightly higher rate may seem to cure them."""
        period = framing_period(self._excerpt.data) if self._recording.is_raw else None
        if not period or not self.cure:
            # Without noise, the bursts themselves repeat bytes.
            bursts = [one.burst_samples * self.asked.sample_type.size for one in self._fmt.lengths]
            return None if period in bursts else period
        extra_bytes = (self.cure.reading.rate / self.asked.reading.rate - 1) * period
        return period if 1 < extra_bytes < _LONGEST_HEADER else None

    def _misread(self) -> dict[str, str]:
        """Faults in how the recording was read, for which the search has found no cure."""
        found, asked = {}, self.asked
        if period := self._framing:
            found["framing"] = (
                f"the same bytes recur every {period} bytes, as in the headers of packets "
                "(VITA 49, CHDR, or a UDP sink's); take those out"
            )
        if self._out_of_step:
            found["out_of_step"] = self._out_of_step
        if not holds_signal(self._fmt, asked.reading.rate):
            found["sample_rate"] = (
                f"{asked.reading.rate:.10g} samples/s cannot hold this format's signal"
            )
        if self._recording.is_raw and not self._heard() and (likely := self._other_type()):
            found["sample_type"] = f"the samples look like {likely.name}; give --sample-type"
        return found

    def _other_type(self) -> SampleType | None:
        """Overdriven integers fill their range as misread ones do, so only floats are a sign."""
        asked, data = self.asked.sample_type, self._excerpt.data
        if not (isinstance(asked, SampleType) and data.strip(b"\0")):
            return None
        likeliest, *_ = likely_types(data)
        if asked.dtype.kind == "f":
            return None if likeliest.dtype.kind == "f" else likeliest
        return likeliest if likeliest.dtype.kind == "f" else None

    def _facts(self) -> Facts:
        return Facts(
            self._playback.statistics(),
            self._frames - self._good_frames,
            self._doubled,
            float(np.median(self._failed_snr_db or [math.nan])),
            self._antenna_statistics().get("antenna_snr_db", []),
            self._peaks,
            self._evidence,
            self._interference,
        )
