# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses a radio's master clock, sample rate, analog bandwidth and LO offset together.

UHD only coerces what it is asked, so each is read back, under the clock that will stream.
"""

import dataclasses
import math
from typing import Any

from ..frame_format import FrameFormat, band_hz
from ..streams.resampling import presets_within
from .families import Family

_RATE_TOLERANCE = 2e-6
#: The resampler is flat over this share of the rate.
_FLAT_SHARE = 0.82
#: The band's far edge is kept within this share of the analog filter's half-power width, and a
#: filter that can be set is made as wide as the second asks.
_FILTER_SHARE, _AMPLE_FILTER_SHARE = 0.9, 0.75


@dataclasses.dataclass(frozen=True)
class Plan:
    """What a radio has been set to, in Hz. A figure that its driver does not give is 0."""

    radio: str
    master_clock: float
    sample_rate: float
    bandwidth: float
    frequency: float
    lo_offset: float
    resampled: bool
    continuous: bool

    def __str__(self) -> str:
        parts = [
            f"master clock {self.master_clock / 1e6:.10g} MHz" * bool(self.master_clock),
            f"{self.sample_rate / 1e6:.10g} MS/s" + " (resampled)" * self.resampled,
            f"analog bandwidth {self.bandwidth / 1e6:.4g} MHz" * bool(self.bandwidth),
            f"carrier {self.frequency / 1e6:.10g} MHz",
            f"LO offset {self.lo_offset / 1e6:.4g} MHz",
            "a continuous stream" * self.continuous,
        ]
        return f"{self.radio}: {', '.join(filter(None, parts))}"


class Planner:
    """For one of gr-uhd's blocks. `set_rate()` comes first, and `tune()` may then be repeated."""

    def __init__(self, radio: Any, family: Family, fmt: FrameFormat, channels: int) -> None:
        self._radio, self._family, self._fmt, self._channels = radio, family, fmt, channels
        self._name, self._half_band = family.name, band_hz(fmt) / 2

    def set_rate(self, asked: float | None, keep_clock: bool) -> float:
        """Returns the radio's rate, or the format's if they are as good as the same."""
        radio, wanted = self._radio, asked or self._fmt.sample_rate
        if self._family.free_clock:
            self._pin_clock(wanted, keep_clock)
        for rate in [asked] if asked else self._rates_to_try():
            radio.set_samp_rate(rate)
            if _FLAT_SHARE * radio.get_samp_rate() >= 2 * self._half_band:
                break
        rate = radio.get_samp_rate()
        is_own = abs(rate / self._fmt.sample_rate - 1) <= _RATE_TOLERANCE
        most = math.inf if asked else self._family.throughput / self._channels
        if rate > most or (not is_own and _FLAT_SHARE * rate < 2 * self._half_band):
            raise ValueError(
                f"the {self._name} streams {min(rate, most):.10g} samples/s on {self._channels} "
                f"channel{'s' * (self._channels > 1)}, too few for this format's "
                f"{self._fmt.sample_rate:.10g}; {presets_within(min(rate, most))}"
            )
        if rate > 64 * self._fmt.sample_rate:
            raise ValueError(
                f"the {self._name} runs at {rate:.10g} samples/s, over 64 times the format's"
            )
        return self._fmt.sample_rate if is_own else rate

    def _pin_clock(self, rate: float, keep: bool) -> None:
        """Unless it is set, a B2xx chooses its clock again when it starts to stream."""
        most = self._family.free_clock / self._channels
        if keep and (clock := self._radio.get_clock_rate(0)) > most:
            raise ValueError(
                f"a master clock of {clock:.10g} Hz is too fast: on {self._channels} channels, "
                f"the {self._name} allows {most:.10g} Hz; leave master_clock_rate out"
            )
        if not keep:
            doublings = math.floor(math.log2(most / rate))
            self._radio.set_clock_rate(rate * 2 ** min(doublings, 8) if doublings >= 0 else most, 0)

    def _rates_to_try(self) -> list[float]:
        """With an odd ratio to the clock, only a CIC filters, which droops by 9 dB at the edges."""
        own, clock = self._fmt.sample_rate, self._radio.get_clock_rate(0)
        if not (self._family.divides and clock):
            return [own, 1.25 * own, 1.6 * own, 2 * own]
        ratio = round(clock / own)
        if abs(clock / own - ratio) <= _RATE_TOLERANCE * ratio and (ratio == 1 or ratio % 2 == 0):
            return [own]
        multiple = 4 if clock / own >= 8 else 2  # two half-band filters where they cost little
        return [clock / max(1, clock / own // multiple * multiple)]

    def tune(self, frequency: float, lo_offset: float | None, bandwidth: float | None) -> Plan:
        from gnuradio import uhd

        radio, channels = self._radio, range(self._channels)
        widest = bandwidth or radio.get_bandwidth_range(0).stop() or math.inf
        for offset in self._lo_offsets(lo_offset, widest):
            for channel in channels:
                radio.set_center_freq(uhd.tune_request(frequency, offset), channel)
            tuned = [radio.get_center_freq(channel) for channel in channels]
            if all(abs(hz - frequency) <= self._fmt.spacing_hz / 10 for hz in tuned):
                break
        else:
            raise ValueError(
                f"the {self._name} tunes to {tuned[0]:.10g} Hz, not {frequency:.10g}; "
                "choose a frequency within its range"
            )
        rate = radio.get_samp_rate()
        return Plan(
            radio=self._name,
            master_clock=radio.get_clock_rate(0),
            sample_rate=rate,
            bandwidth=self._set_bandwidth(2 * (abs(offset) + self._half_band), bandwidth),
            frequency=frequency,
            lo_offset=offset,
            resampled=abs(rate / self._fmt.sample_rate - 1) > _RATE_TOLERANCE,
            continuous=False,
        )

    def _lo_offsets(self, asked: float | None, widest: float) -> list[float]:
        """Those to try, in order. The FPGA shifts the band, and wraps it at half its clock."""
        clock = self._radio.get_clock_rate(0)
        if clock < self._radio.get_samp_rate():
            clock = math.inf
        if asked is None:
            most = min(clock, _FILTER_SHARE * widest) / 2 - self._half_band
            # Outside the band if it can be, and else at the carrier, where the receiver removes DC.
            is_useful = self._family.shifts and most > self._half_band
            return [min(self._fmt.sample_rate, most), 0] if is_useful else [0]
        if asked and not self._family.shifts:
            raise ValueError(f"through UHD, the {self._name} can have no LO offset; leave it out")
        for what, limit in (("master clock", clock), ("analog filter", widest)):
            if asked and abs(asked) > (most := max(0, limit / 2 - self._half_band)):
                raise ValueError(
                    f"an LO offset of {asked:.10g} Hz is too large: the {self._name}'s {what} of "
                    f"{limit:.10g} Hz allows {most:.10g} Hz either way"
                )
        return [asked]

    def _set_bandwidth(self, needed: float, asked: float | None) -> float:
        """A driver may round down to a step of its filter, so it is asked for more and more."""
        radio, limits = self._radio, self._radio.get_bandwidth_range(0)
        ample = needed / _AMPLE_FILTER_SHARE
        for hz in [asked] if asked else [ample, 1.2 * ample, 1.5 * ample]:
            if limits.stop() > limits.start():
                for channel in range(self._channels):
                    radio.set_bandwidth(min(max(hz, limits.start()), limits.stop()), channel)
            if (width := max(0.0, radio.get_bandwidth(0))) * _FILTER_SHARE >= needed:
                break
        if 0 < width < needed and not asked:
            raise ValueError(
                f"the {self._name}'s analog filter is {width:.10g} Hz wide, but the signal needs "
                f"{needed:.10g} Hz; {presets_within(width)}"
            )
        return float(width)
