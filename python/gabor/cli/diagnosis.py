# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a recording once, in bounded memory, and works out why frames failed."""

import collections
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from ..arrays.modem import BurstDecoder, Reception
from ..base.types import Array
from ..display.figures import decibels
from ..display.link_view import Moment, Snapshot, spectrum
from ..frame_format import FrameFormat
from ..streams.reading import at_format_rate
from .interference import InterferenceSummary

_EXCERPT_SAMPLES = 1 << 20
_MOST_MOMENTS = 2000
_CLIPPED_SHARE = 2e-3
_COMMON_MEGA_RATES = (
    5,
    5.12,
    6,
    6.25,
    6.4,
    7,
    7.68,
    8,
    10,
    12,
    12.5,
    15.36,
    16,
    20,
    25,
    30.72,
    40,
    50,
    61.44,
)


class Diagnosis:
    """`new_decoder` makes a receiver with the user's settings. The samples are at `rate`."""

    def __init__(
        self, fmt: FrameFormat, rate: float, new_decoder: Callable[[], BurstDecoder]
    ) -> None:
        self._fmt, self._rate, self._new_decoder = fmt, rate, new_decoder
        self._decoder = new_decoder()
        self.snapshot = Snapshot()
        self.history: list[Moment] = []
        self._stride, self._frames = 1, 0
        self._failed_snr_db: collections.deque[float] = collections.deque(maxlen=_MOST_MOMENTS)
        self._has_good_frame = False
        self._interference, self._shown_rank = InterferenceSummary(fmt), (False, False)
        self._parts = self._not_finite = self._at_peak = 0
        self._peak = 0.0
        self._recent: list[Array] = []
        self._excerpt_power = -1.0  # the loudest stretch is kept, to try other readings on

    def read(self, pieces: Iterable[Array]) -> None:
        for piece in at_format_rate(map(self._measure, pieces), self._rate, self._fmt):
            self._take(self._decoder.decode(piece, final=False))
        self._take(self._decoder.decode(np.zeros(0)))
        self._keep_if_loudest()

    def _measure(self, piece: Array) -> Array:
        parts = np.abs(piece.view(np.float32))
        finite = np.isfinite(parts)
        peak = float(parts.max(initial=0, where=finite))
        if peak > self._peak * 1.01:
            self._at_peak = 0
        self._peak = max(self._peak, peak)
        self._at_peak += np.count_nonzero(finite & (parts > 0.99 * self._peak))
        self._parts += np.count_nonzero(parts > 0.05 * self._peak)
        self._not_finite += parts.size - np.count_nonzero(finite)
        self._recent.append(piece)
        if sum(map(len, self._recent)) >= _EXCERPT_SAMPLES:
            self._keep_if_loudest()
        return piece

    def _keep_if_loudest(self) -> None:
        excerpt = np.concatenate([np.zeros(0, np.complex64), *self._recent])
        self._recent = []
        power = float(np.nansum(np.abs(excerpt), dtype=float))
        if power > self._excerpt_power:
            self._excerpt_power, self.snapshot.samples = power, excerpt

    def _take(self, receptions: list[Reception]) -> None:
        counts = self._decoder.statistics()
        loss = (
            counts["lost_packets"] / (counts["lost_packets"] + counts["packets"])
            if counts["packets"]
            else 1
        )
        for frame in receptions:
            good = frame.status in ("packet", "fragment")
            # The last good frame is shown, and of those one that was hit.
            if (rank := (good, self._interference.add(frame))) >= self._shown_rank:
                self._shown_rank = rank
                self.snapshot = Snapshot(
                    self.snapshot.samples, frame.channel, frame.symbols, frame.interference
                )
            self._has_good_frame |= good
            if frame.status == "crc_error":
                self._failed_snr_db.append(frame.metadata["snr_db"])
            if self._frames % self._stride == 0:
                seconds = frame.metadata["sample_index"] / self._fmt.sample_rate
                self.history.append((seconds, frame.metadata["snr_db"], loss))
            self._frames += 1
            if len(self.history) > _MOST_MOMENTS:
                self.history, self._stride = self.history[::2], 2 * self._stride

    def statistics(self) -> dict[str, Any]:
        snr_db = (
            float(np.median([moment[1] for moment in self.history])) if self.history else math.nan
        )
        return {
            **self._decoder.statistics(),
            "sample_rate": self._rate,
            "snr_db": snr_db,
            **self._interference.statistics(),
        }

    def findings(self) -> dict[str, str]:
        """An explanation for each cause found, the likeliest first."""
        found = {} if self._has_good_frame else dict(self._misreadings())
        counts = self._decoder.statistics()
        frames, clipped = counts["frames"], self._at_peak / max(self._parts, 1)
        if clipped > _CLIPPED_SHARE and self._at_peak > 20:
            found["clipping"] = (
                f"{clipped:.1%} of the signal is clipped at {self._peak:.3g}; lower the gain"
            )
        if self._not_finite:
            found["not_finite"] = (
                f"{self._not_finite} values are NaN or infinite; "
                "if the samples are integers, give --sample-type"
            )
        if finding := self._interference.finding():
            found["interference"] = finding
        if not counts["bursts"]:
            found["nothing_detected"] = (
                f"nothing detected: no preamble in {counts['samples']} samples"
            )
        if counts["interrupted_frames"]:
            found["truncated"] = "the recording ends in the middle of a burst"
        if counts["header_errors"]:
            found["header"] = (
                f"{counts['header_errors']} of {frames} headers failed: the signal is very weak, "
                "or was sent with another frame format"
            )
        if counts["invalid_headers"]:
            found["invalid_header"] = (
                f"{counts['invalid_headers']} headers hold impossible fields, "
                "as from a later air format"
            )
        if counts["crc_errors"]:
            found["crc"] = (
                f"{counts['crc_errors']} of {frames} payloads failed their CRC, at an SNR of about "
                f"{np.median(self._failed_snr_db):.1f} dB; use a lower MCS or more signal"
            )
        return found

    def _decodes(self, samples: Array, rate: float) -> bool:
        converted = np.concatenate(list(at_format_rate([samples], rate, self._fmt)))
        return any("mcs" in frame.metadata for frame in self._new_decoder().decode(converted))

    def _misreadings(self) -> Iterator[tuple[str, str]]:
        """Tries the loudest stretch mirrored, and at other rates, until a header decodes."""
        excerpt, bandwidth = self.snapshot.samples, self._fmt.subcarriers * self._fmt.spacing_hz
        if not excerpt.any() or self._decodes(excerpt, self._rate):
            return
        # If the signal stands out, the share of the band that it fills gives the rate away.
        level = decibels(spectrum(excerpt))
        top = np.sort(level)[-4]
        share = np.mean(level > (top + level.min()) / 2)
        apparent = bandwidth / share if share and top - level.min() > 6 else None
        scale = self._fmt.sample_rate / 6.25e6
        others = [mega * 1e6 * scale for mega in _COMMON_MEGA_RATES]
        others = [rate for rate in others if rate >= bandwidth and rate != self._rate]
        nearest = sorted(others, key=lambda rate: abs(math.log(rate / (apparent or self._rate))))

        for rate in (self._rate, *nearest):
            for mirrored in (False, True):
                if self._decodes(excerpt.conj() if mirrored else excerpt, rate):
                    if mirrored:
                        yield (
                            "mirrored",
                            "the spectrum is mirrored; it decodes with --mirror",
                        )
                    if rate != self._rate:
                        yield (
                            "sample_rate",
                            f"wrong sample rate: it decodes with --sample-rate {rate / 1e6:g}M",
                        )
                    return
        if apparent and abs(apparent / self._rate - 1) > 0.12:
            yield (
                "sample_rate",
                (
                    f"perhaps a wrong sample rate: the signal's width suggests "
                    f"about {apparent / 1e6:.2g} MS/s"
                ),
            )
