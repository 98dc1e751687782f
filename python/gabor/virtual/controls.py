# SPDX-License-Identifier: GPL-3.0-or-later
"""A virtual radio's settings. Like a real driver, it silently coerces what it cannot do."""

import dataclasses
import math

from .arguments import Arguments
from .models import Range, automatic_clock


def _clip(value: float | str, limits: Range) -> float:
    return min(max(float(value), limits[0]), limits[1])


@dataclasses.dataclass
class Side:
    """The settings for one direction."""

    antenna: str
    gains: list[float]
    shifts: list[float]  #: each channel's digital shift; they share the LO
    lo: float = 1e9
    asked_rate: float = 1e6
    asked_bandwidth: float | None = None
    streaming: int = 0  #: channels


class Controls:
    """The driver calls the public methods by name, and gives their arguments as text."""

    def __init__(self, arguments: Arguments) -> None:
        self.model = model = arguments.model
        self.sides = {
            "rx": Side(model.rx_antennas[0], [0.0] * model.channels, [0.0] * model.channels),
            "tx": Side(model.tx_antennas[0], [0.0], [0.0]),
        }
        self.changes = 0
        self._source = arguments.clock_source
        self._is_automatic = not arguments.master_clock_rate
        self._clock = arguments.master_clock_rate or (model.clocks or [16e6])[0]
        self._rates_set: set[str] = set()

    def name(self) -> str:
        return self.model.name

    def info(self) -> str:
        return "serial=virtual" if self.model.has_serial else ""

    def keeps_time(self) -> bool:
        return self.model.keeps_time

    def channels(self, side: str) -> int:
        return len(self.sides[side].gains)

    def clock(self) -> float:
        """Without a divider that UHD can see, it is a multiple of the rate, or unknown."""
        if self.model.clocks or self.model.free_clock:
            return self._clock
        return 4 * max(map(self.rate, self.sides)) if self.model.rx_shift_sign else 0

    def set_clock(self, hz: str) -> None:
        if self.model.free_clock:
            self._is_automatic = False
            self._clock = _clip(hz, (220e3, self.model.free_clock))

    def rates(self) -> Range:
        return self.model.rates

    def decimation(self, side: str) -> int:
        if not (self.model.clocks or self.model.free_clock):
            return 1
        least = math.ceil(self._clock / self.model.rates[1])
        return max(least, round(self._clock / self.sides[side].asked_rate))

    def rate(self, side: str) -> float:
        if self.model.clocks or self.model.free_clock:
            return self._clock / self.decimation(side)
        return self.sides[side].asked_rate

    def set_rate(self, side: str, rate: str) -> None:
        self.sides[side].asked_rate = _clip(rate, self.model.rates)
        self._rates_set.add(side)
        self._choose_clock()

    def _choose_clock(self) -> None:
        channels = max(side.streaming for side in self.sides.values())
        if self.model.free_clock and self._is_automatic and self._rates_set:
            rate = max(self.sides[side].asked_rate for side in self._rates_set)
            self._clock = automatic_clock(self.model, rate, channels)

    def open_stream(self, side: str, channels: int) -> None:
        """A B2xx chooses its clock again here, after it has been tuned."""
        other = self.sides["tx" if side == "rx" else "rx"].streaming
        if channels > self.channels(side):
            raise ValueError(self.model.no_channel.format(channels - 1))
        if self.model.pairs_channels and channels + other == 3:
            raise ValueError("b200: 2 RX 1 TX and 1 RX 2 TX configurations not possible")
        if not self._is_automatic and 0 < self.model.free_clock < channels * self._clock:
            raise ValueError("current master clock rate exceeds maximum possible master clock rate")
        self.sides[side].streaming = channels
        self._choose_clock()
        self.changes += 1

    def bandwidths(self) -> Range:
        return self.model.bandwidths

    def bandwidth(self, side: str) -> float:
        model, asked = self.model, self.sides[side].asked_bandwidth
        if asked:
            return next((hz for hz in model.filters if hz >= asked), _clip(asked, model.bandwidths))
        most = _clip(model.filter_share * self.rate(side) or math.inf, model.bandwidths)
        return max((hz for hz in model.filters if hz <= most), default=most)

    def set_bandwidth(self, side: str, hz: str) -> None:
        self.sides[side].asked_bandwidth = float(hz)

    def frequencies(self, part: str) -> Range:
        half = self.clock() / 2 * abs(self.model.rx_shift_sign)
        return self.model.frequencies if part == "RF" else (-half, half)

    def frequency(self, side: str, channel: int | str, part: str) -> float:
        """The digital oscillator wraps at half the clock, also when the clock changes."""
        if part == "RF":
            return self.sides[side].lo
        shift = self.sides[side].shifts[self._checked(side, channel)]
        return math.remainder(shift, self.clock()) if self.model.rx_shift_sign else 0

    def set_frequency(self, side: str, channel: str, part: str, hz: str) -> None:
        if part == "RF":
            self.sides[side].lo = _clip(hz, self.model.frequencies)
        else:
            self.sides[side].shifts[self._checked(side, channel)] = float(hz)

    def offset(self, side: str) -> float:
        """Of the stream's centre from the LO."""
        sign = self.model.rx_shift_sign if side == "rx" else 1
        return sign * self.frequency(side, 0, "BB")

    def gains(self, side: str) -> Range:
        return self.model.rx_gains if side == "rx" else self.model.tx_gains

    def gain(self, side: str, channel: int | str) -> float:
        return self.sides[side].gains[self._checked(side, channel)]

    def set_gain(self, side: str, channel: str, db: str) -> None:
        self.sides[side].gains[self._checked(side, channel)] = _clip(db, self.gains(side))

    def antennas(self, side: str) -> tuple[str, ...]:
        return self.model.rx_antennas if side == "rx" else self.model.tx_antennas

    def antenna(self, side: str) -> str:
        return self.sides[side].antenna

    def set_antenna(self, side: str, name: str) -> None:
        if name not in self.antennas(side):
            raise ValueError(f"Invalid antenna name: {name}")
        self.sides[side].antenna = name

    def clock_source(self) -> str:
        return self._source

    def set_clock_source(self, name: str) -> None:
        if name not in ("internal", "external", "gpsdo"):
            raise ValueError(f"Invalid clock source: {name}")
        self._source = name

    def _checked(self, side: str, channel: int | str) -> int:
        if int(channel) >= self.channels(side):
            raise ValueError(self.model.no_channel.format(channel))
        return int(channel)
