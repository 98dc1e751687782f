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
from .framing import framing_period
from .interference import InterferenceSummary
from .search import Outcome, Way, search

_MOST_MOMENTS = 2000
_CLIPPED_SHARE = 2e-3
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
        self._failed_snr_db: dict[str, collections.deque[float]] = collections.defaultdict(
            lambda: collections.deque(maxlen=_MOST_MOMENTS)
        )
        self._interference, self._shown_rank = InterferenceSummary(fmt), (False, False)
        self._parts = self._not_finite = self._at_peak = 0
        self._peak = 0.0

    def read(self) -> None:
        recording = self._recording
        pieces = (
            p if isinstance(p, Mark) else self._measure(p) for p in recording.marked_samples()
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
        if failing and not self._out_of_step and self._excerpt.data.strip(b"\0"):
            types: list[AnyType] = (
                [*likely_types(self._excerpt.data)] if recording.is_raw else [recording.sample_type]
            )
            hints = [recording.sample_rate or 0, *hinted_rates(recording.name)]
            self._search = search(self._fmt, self._excerpt, self.asked, types, hints)
            self.cure = self._search.cure
            self._framing = self._find_framing()
            if self._framing:
                self.cure = None

    def _measure(self, piece: Array) -> Array:
        with np.errstate(all="ignore"):
            parts = np.abs(piece.view(np.float32))
            finite = np.isfinite(parts)
            peak = float(parts.max(initial=0, where=finite))
            if peak > self._peak * 1.01:
                self._at_peak = 0
            self._peak = max(self._peak, peak)
            self._at_peak += np.count_nonzero(finite & (parts > 0.99 * self._peak))
            self._parts += np.count_nonzero(parts > 0.05 * self._peak)
        self._not_finite += parts.size - np.count_nonzero(finite)
        return piece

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
            if not good:
                self._failed_snr_db[frame.status].append(frame.metadata["snr_db"])
            if self._frames % self._stride == 0:
                seconds = frame.metadata["sample_index"] / self._fmt.sample_rate
                each = frame.metadata.get("antenna_snr_db", [])
                self.history.append((seconds, frame.metadata["snr_db"], loss, *each))
                self._levels_dbfs.append(frame.metadata.get("antenna_level_dbfs", []))
            self._frames += 1
            if len(self.history) > _MOST_MOMENTS:
                self.history, self._stride = self.history[::2], 2 * self._stride

    def statistics(self) -> dict[str, Any]:
        snr_db = (
            float(np.median([moment[1] for moment in self.history])) if self.history else math.nan
        )
        return {
            **self._playback.statistics(),
            "sample_rate": self.asked.reading.rate,
            "snr_db": snr_db,
            **self._interference.statistics(),
            **self._antenna_statistics(),
        }

    def _antenna_statistics(self) -> dict[str, list[float]]:
        if self._recording.antennas == 1 or not self.history:
            return {}
        return {
            "antenna_snr_db": np.median(self.history, axis=0)[3:].tolist(),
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
        found = {}
        if period := self._framing:
            found["framing"] = (
                f"the same bytes recur every {period} bytes, as in the headers of packets "
                "(VITA 49, CHDR, or a UDP sink's); take those out"
            )
        if self._out_of_step:
            found["out_of_step"] = self._out_of_step
        found |= self._signal_findings()
        found |= self._frame_findings("clipping" in found)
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

    def _signal_findings(self) -> dict[str, str]:
        found, recording = {}, self._recording
        if not holds_signal(self._fmt, self.asked.reading.rate):
            found["sample_rate"] = (
                f"{self.asked.reading.rate:.10g} samples/s cannot hold this format's signal"
            )
        clipped = self._at_peak / max(self._parts, 1)
        is_misread = (
            recording.is_raw and likely_types(self._excerpt.data)[0] != recording.sample_type
        )
        if (
            clipped > _CLIPPED_SHARE
            and self._at_peak > 20
            and (self._good_frames or self._failed_snr_db.keys() & {"crc_error"} or not is_misread)
        ):
            found["clipping"] = (
                f"{clipped:.1%} of the signal is clipped at {self._peak:.3g}; lower the gain"
            )
        if finding := self._interference.finding():
            found["interference"] = finding
        if not self._frames:
            samples = self._decoder.statistics()["samples"]
            found["nothing_detected"] = f"nothing detected: no whole burst in {samples} samples"
        each = self._antenna_statistics().get("antenna_snr_db", [])
        if deaf := [str(n) for n, snr_db in enumerate(each) if snr_db < min(max(each) - 10, -8)]:
            found["antenna"] = (
                f"antenna {' and '.join(deaf)}, counted from 0, hears no signal; check its cable"
            )
        if self._not_finite:
            found["not_finite"] = f"{self._not_finite} values are NaN or infinite"
        return found

    def _frame_findings(self, is_clipped: bool) -> dict[str, str]:
        found, counts = {}, self._playback.statistics()
        frames = counts["frames"]
        if counts["overflows"]:
            found["gaps"] = f"the recording has {counts['overflows']} gaps, by its own account"
        elif counts["interrupted_frames"]:
            found["truncated"] = "the recording ends in the middle of a burst"
        if counts["duplicate_frames"] and not self._out_of_step:
            found["echo"] = (
                f"{counts['duplicate_frames']} bursts were heard twice, as through a late echo "
                "or a repeater; each was delivered once"
            )
        if counts["header_errors"]:
            cause = (
                "they are weak, or in another format"
                if counts["header_errors"] < frames
                else "they are in another format, or far too weak, or are false detections of "
                "another system's signal"
            )
            found["header"] = f"{counts['header_errors']} of {frames} headers failed; {cause}"
        if counts["invalid_headers"]:
            found["invalid_header"] = (
                f"{counts['invalid_headers']} headers hold impossible fields, "
                "as from a later air format"
            )
        if counts["crc_errors"]:
            found["crc"] = (
                f"{counts['crc_errors']} of {frames} payloads failed their CRC, at an SNR of about "
                f"{np.median(self._failed_snr_db['crc_error']):.1f} dB; "
                + ("the clipping explains that" if is_clipped else "use a lower MCS or more signal")
            )
        return found
