# SPDX-License-Identifier: GPL-3.0-or-later
"""The one object that every stage of a link shares."""

import dataclasses
import functools
import json
import math
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from .base import values
from .base.text_files import PathLike, read_settings, write_whole
from .base.types import Array
from .design import pilots, preamble, pulses
from .design.precoders import PRECODERS

_V2X = {"air_format": 2, "precoder": "shuffled-fft", "pilots_per_row": 6}
PRESETS: dict[str, dict[str, Any]] = {
    "paper": {},
    "short": {"data_steps": 16},
    "v2x": _V2X,
    "v2x-10": {**_V2X, "subcarriers": 128},
    "v2x-20": {**_V2X, "subcarriers": 256},
    # For a 10 MHz channel: a denser lattice pays for the guard band that its mask needs.
    "its-10": {
        **_V2X,
        "subcarriers": 112,
        "fft_size": 160,
        "step": 176,
        "data_steps": 81,
        "pilots_per_row": 7,
        "header_symbols": 448,
    },
    "narrow": {**_V2X, "sample_rate": 2.4e6, "carrier_hz": 2.4e9, "header_symbols": 448},
    # The rivals, each with the settings that measured best; see docs/paper.md.
    "otfs": {
        "precoder": "dsft-2d",
        "pilots_per_row": 0,
        "guard": (8, 10),
        "pilot_power_db": 24,
        "air_format": 2,
    },
    "ofdm": {
        "subcarriers": 84,
        "fft_size": 104,
        "step": 110,
        "sample_rate": 6.25e6,
        "data_steps": 54,
        "pilots_per_row": 2,
        "pulse": "rectangular",
        "precoder": "none",
        "air_format": 2,
    },
}
RIVALS = ("otfs", "ofdm")

#: A file has the lowest that holds its settings: 2 with an air_format or a guard, and 3 with
#: header_symbols.
_FILE_VERSION = 3
#: The shorter frames of air format 2, in sixteenths of the longest.
_SHORTER_FRAMES = (10, 5)
_FEWEST_SYMBOLS = 512
_USUAL_HEADER_SYMBOLS = 224
_SPEED_OF_LIGHT = 299_792_458.0
_MOST_SUBCARRIERS = 1024
_MOST_STEPS = 2048
_MOST_CELLS = 1 << 18
_MOST_SAMPLES = 1 << 21


@dataclasses.dataclass(frozen=True)
class FrameFormat:
    """An immutable, validated frame format. With no arguments it is the `paper` preset.

    Grids have the shape (steps, subcarriers), with the lowest frequency first. A setting
    left at 0 or None is derived from the others, and then reads back as that value.

    Args:
        subcarriers: M in the paper.
        fft_size: samples per period of the subcarrier spacing; by default 1.25 subcarriers.
        step: samples from one pulse to the next (T); by default 1.25 fft_size.
        data_steps: data cells on each subcarrier (N').
        pilots_per_row: pilots on each subcarrier (P'), in accordion placement.
        pulse: "gaussian", "rectangular" (CP-OFDM), or a real (transmit, receive) pair.
        precoder: one of `gabor.PRECODERS`.
        subframes: 1, 2, 4 or 8 parts in time, each precoded by itself.
        cyclic: wrap the pulses' tails around the frame, as the paper does.
        block_prefix: samples of cyclic prefix before a cyclic frame.
        pilot_mask: the user's own placement, a grid that is true at pilots. It takes the
            place of data_steps and pilots_per_row.
        seed: the seed of the pilots and the random precoder.
        sample_rate: in Hz; by default it puts subcarriers 78.125 kHz apart.
        carrier_hz: turns speeds into Doppler shifts. It does not tune a radio.
        lead_in: samples of silence that begin a burst, while the front end settles.
        tail: samples of silence that end a burst.
        air_format: how packets are sent. 2 has the LDPC code, station numbers, a postamble
            and bursts of several `lengths`.
        guard: (delay bins, Doppler bins). It makes the frame OTFS with an embedded pilot: one
            pilot in the delay-Doppler plane, with so many empty bins on each side. It needs
            precoder="dsft-2d" and pilots_per_row=0.
        pilot_power_db: that pilot's energy over a data symbol's. By default it has all that its
            guard region saves.
        header_symbols: how many data symbols a packet's header takes, in air format 2. More than
            the usual 224 make it stronger.

    Raises:
        ValueError: names the setting at fault, and a value that would work.
    """

    subcarriers: int = 64
    fft_size: int = 0
    step: int = 0
    data_steps: int = 64
    pilots_per_row: int = 4
    pulse: str | Sequence[Sequence[float]] = "gaussian"
    precoder: str = "fwht-2d"
    subframes: int = 1
    cyclic: bool = False
    block_prefix: int = 0
    pilot_mask: Sequence[Sequence[bool]] | None = None
    seed: int = 0
    sample_rate: float = 0
    carrier_hz: float = 5.9e9
    lead_in: int = 0
    tail: int = 0
    air_format: int = 1
    guard: Sequence[int] | None = None
    pilot_power_db: float | None = None
    header_symbols: int | None = None

    def __post_init__(self) -> None:
        self._settle_lattice()
        self._settle_grid()
        self._settle_guard()
        self._settle_precoder()
        self._settle_pulse()
        self._settle_framing()

    @classmethod
    def preset(cls, name: str, **changes: Any) -> "FrameFormat":
        """`paper`, `short`, `v2x`, `v2x-10`, `v2x-20`, `its-10`, `narrow`, `otfs` or `ofdm`."""
        return cls(**{**PRESETS[values.choice("preset", name, PRESETS)], **changes})

    @classmethod
    def load(cls, path: PathLike, **changes: Any) -> "FrameFormat":
        """Reads a YAML or JSON file of settings, which may start from a `preset`."""
        names = ["preset", *(field.name for field in dataclasses.fields(cls))]
        try:
            settings = read_settings(path, _FILE_VERSION, names)
            return cls.preset(settings.pop("preset", "paper"), **{**settings, **changes})
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None

    def save(self, path: PathLike) -> None:
        """Writes every setting to a YAML file that `load` reads."""
        version = 1 if self.air_format == 1 and self.guard is None else 2
        settings = {"version": _FILE_VERSION if self.header_symbols else version, **self.settings()}
        write_whole(path, "".join(f"{key}: {json.dumps(settings[key])}\n" for key in settings))

    def settings(self) -> dict[str, Any]:
        """The arguments that make this format again, as plain values."""
        fields = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        if self.air_format == 1:  # so that what release 1 stored still compares equal
            del fields["air_format"]
        return {name: value for name, value in fields.items() if value is not None}

    def replace(self, **changes: Any) -> "FrameFormat":
        """A copy with some settings changed. Pass 0 to have one derived again."""
        return dataclasses.replace(self, **changes)

    @functools.cached_property
    def lengths(self) -> tuple["FrameFormat", ...]:
        """This format, and then each shorter one that air format 2 sends small packets in."""
        found = [self]
        is_rigid = self.cyclic or self.subframes > 1 or self.precoder.startswith("fwht")
        if self.air_format == 1 or is_rigid or self.pilot_mask is not None or self.guard:
            return tuple(found)
        for sixteenths in _SHORTER_FRAMES:
            data, pilots = (
                -(-n * sixteenths // 16) for n in (self.data_steps, self.pilots_per_row)
            )
            fewest = max(_FEWEST_SYMBOLS, 2 * (self.header_symbols or 0))
            if data * self.subcarriers >= fewest and 2 <= data < found[-1].data_steps:
                found.append(self.replace(data_steps=data, pilots_per_row=max(pilots, 2)))
        return tuple(found)

    @property
    def steps(self) -> int:
        """Time steps in a grid, pilots included (N)."""
        if self.pilot_mask is not None:
            return len(self.pilot_mask)
        return self.data_steps + self.pilots_per_row

    @property
    def grid_shape(self) -> tuple[int, int]:
        """(steps, subcarriers)."""
        return self.steps, self.subcarriers

    @functools.cached_property
    def is_pilot(self) -> Array:
        """A grid that is true at the pilots."""
        if self.pilot_mask is not None:
            return _read_only(np.array(self.pilot_mask))
        return _read_only(pilots.accordion(self.subcarriers, self.data_steps, self.pilots_per_row))

    @functools.cached_property
    def pilot_values(self) -> Array:
        """The pilots, in the order of `grid[fmt.is_pilot]`."""
        return _read_only(
            pilots.pilot_values(self.seed, int(self.is_pilot.sum())).astype(np.complex64)
        )

    @functools.cached_property
    def pilots(self) -> int:
        """Pilots in a frame. An embedded one counts with its guard region."""
        if self.guard:
            return int(pilots.guard_region(self.grid_shape, *self.guard).sum())
        return int(self.is_pilot.sum())

    @property
    def data_symbols(self) -> int:
        """Data symbols in a frame."""
        return self.steps * self.subcarriers - self.pilots

    @functools.cached_property
    def pulses(self) -> tuple[Array, Array]:
        """The transmit and the receive pulse. They peak at index `len // 2`."""
        if isinstance(self.pulse, str):
            transmit, receive = pulses.PULSES[self.pulse](self.fft_size, self.step)
        else:
            transmit, receive = map(np.array, self.pulse)
            transmit, receive = pulses.from_user(transmit, receive, self.fft_size, self.step)
        return _read_only(transmit), _read_only(receive)

    @property
    def frame_samples(self) -> int:
        """Samples in a frame, with its tails or its block prefix."""
        if self.cyclic:
            return self.steps * self.step + self.block_prefix
        return (self.steps - 1) * self.step + self.pulses[0].size

    @property
    def burst_samples(self) -> int:
        """Samples in a burst: lead-in, preamble, frame, any postamble, and tail."""
        word_samples = preamble.SEGMENTS * preamble.segment_samples(self.fft_size)
        words = 1 if self.air_format == 1 else 2
        return self.lead_in + words * word_samples + self.frame_samples + self.tail

    @property
    def spacing_hz(self) -> float:
        """The distance between subcarriers (F)."""
        return self.sample_rate / self.fft_size

    @property
    def step_s(self) -> float:
        """The time between steps (T)."""
        return self.step / self.sample_rate

    def doppler_hz(self, speed_kmh: float) -> float:
        """The largest Doppler shift at a speed."""
        return speed_kmh / 3.6 * self.carrier_hz / _SPEED_OF_LIGHT

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _settle_integer(self, name: str, low: int, high: int, derived: int | None = None) -> None:
        value = getattr(self, name)
        if derived is not None and value in (0, "0", None):
            value = derived
        self._set(name, values.integer(name, value, low, high))

    def _settle_lattice(self) -> None:
        self._settle_integer("subcarriers", 4, _MOST_SUBCARRIERS)
        self._settle_integer("fft_size", self.subcarriers, 4096, math.ceil(1.25 * self.subcarriers))
        self._settle_integer(
            "step", self.fft_size, 2 * self.fft_size, math.ceil(1.25 * self.fft_size)
        )
        rate = 78125 * self.fft_size if self.sample_rate in (0, "0", None) else self.sample_rate
        self._set("sample_rate", values.number("sample_rate", rate, 1, 1e10))
        self._set("carrier_hz", values.number("carrier_hz", self.carrier_hz, 1e3, 1e12))
        self._settle_integer("seed", 0, 2**32 - 1)

    def _settle_grid(self) -> None:
        self._settle_integer("data_steps", 1, _MOST_STEPS)
        self._settle_integer("pilots_per_row", 0, _MOST_STEPS)
        if self.pilot_mask is not None:
            self._set("pilot_mask", _read_mask(self.pilot_mask, self.subcarriers))
        elif self.pilots_per_row > self.data_steps:
            raise ValueError(
                f"pilots_per_row is {self.pilots_per_row}, but must not be above data_steps; "
                f"pilots_per_row={self.data_steps} would work"
            )
        most = min(_MOST_CELLS // self.subcarriers, _MOST_SAMPLES // self.step)
        if self.steps > most:
            raise ValueError(
                f"data_steps and pilots make {self.steps} steps, past the limit of {_MOST_CELLS} "
                f"cells and {_MOST_SAMPLES} samples in a frame; "
                f"data_steps={_power_of_two_below(most - 4)} with pilots_per_row=4 would work"
            )

    def _settle_guard(self) -> None:
        if self.guard is None:
            if self.pilot_power_db is not None:
                raise ValueError(
                    "pilot_power_db is for an embedded pilot; guard=(8, 10) would work"
                )
            return
        self._set("guard", _read_guard(self.guard))
        if self.pilot_power_db is not None:
            self._set("pilot_power_db", values.number("pilot_power_db", self.pilot_power_db, 0, 60))
        precoder = values.choice("precoder", self.precoder, PRECODERS)
        is_whole = values.integer("subframes", self.subframes) == 1
        if self.is_pilot.any() or precoder != "dsft-2d" or not is_whole:
            raise ValueError(
                "guard puts the one pilot in the delay-Doppler plane of the whole frame; "
                "precoder='dsft-2d' with pilots_per_row=0 and subframes=1 would work"
            )
        if self.data_symbols < 8:
            raise ValueError(
                f"guard {self.guard} leaves no room for data; "
                f"guard=({self.subcarriers // 8}, {self.steps // 8}) would work"
            )

    def _settle_precoder(self) -> None:
        if self.data_symbols < 8:
            raise ValueError(
                f"a frame needs 8 data symbols, not {self.data_symbols}; "
                "data_steps=2, or a pilot_mask with more free cells, would work"
            )
        self._set("precoder", values.choice("precoder", self.precoder, PRECODERS))
        self._settle_integer("subframes", 1, 8)
        rows = data_shape(self)[0]
        possible = [count for count in (1, 2, 4, 8) if rows % count == 0]
        if self.subframes not in possible:
            raise ValueError(
                f"subframes is {self.subframes}, but must be 1, 2, 4 or 8 and divide the {rows} "
                f"data steps; subframes={possible[-1]} would work"
            )
        if self.precoder.startswith("fwht") and self.data_symbols.bit_count() != 1:
            sizes = {"subcarriers": self.subcarriers, "data_steps": self.data_steps}
            cures = [
                f"{n}={_power_of_two_below(v)}" for n, v in sizes.items() if v.bit_count() != 1
            ]
            other = f", or {' with '.join(cures)}," if self.pilot_mask is None else ""
            raise ValueError(
                f"precoder {self.precoder} needs a power of two of data symbols, not "
                f"{self.data_symbols}; precoder='dsft-2d'{other} would work"
            )

    def _settle_pulse(self) -> None:
        if isinstance(self.pulse, str):
            self._set("pulse", values.choice("pulse", self.pulse, pulses.PULSES))
        else:
            self._set("pulse", _read_pulse_pair(self.pulse, 64 * self.step))
            _ = self.pulses  # refuses a pair that is not biorthogonal
        if self.pulse == "gaussian" and 10 * self.step < 11 * self.fft_size:
            raise ValueError(
                f"step is {self.step}, but the Gaussian pulse needs at least 1.1 fft_size; "
                f"step={math.ceil(1.25 * self.fft_size)} would work"
            )

    def _settle_header(self) -> None:
        """The usual number reads back as None, as in formats stored without the setting."""
        if self.header_symbols not in (None, 0, "0"):
            if self.air_format == 1:
                raise ValueError("header_symbols needs air format 2; air_format=2 would work")
            self._settle_integer("header_symbols", _USUAL_HEADER_SYMBOLS, 4096)
        if self.header_symbols in (0, "0", _USUAL_HEADER_SYMBOLS):
            self._set("header_symbols", None)

    def _settle_framing(self) -> None:
        self._set("cyclic", values.flag("cyclic", self.cyclic))
        self._settle_integer("block_prefix", 0, self.steps * self.step)
        if self.block_prefix and not self.cyclic:
            raise ValueError("block_prefix needs a cyclic frame; cyclic=True would work")
        period = self.fft_size // math.gcd(self.step, self.fft_size)
        if self.cyclic and self.steps % period:
            raise ValueError(
                f"cyclic needs a multiple of {period} steps, not {self.steps}; "
                f"pilots_per_row={self.pilots_per_row + -self.steps % period} "
                "or cyclic=False would work"
            )
        segment = preamble.segment_samples(self.fft_size)
        self._settle_integer("lead_in", 1, 1 << 20, 2 * segment)
        self._settle_integer("tail", 1, 1 << 20, segment)
        self._settle_integer("air_format", 1, 2)
        self._settle_header()
        if self.air_format == 2 and preamble.highest_tone(self.subcarriers, self.fft_size) < 12:
            raise ValueError(
                "air_format 2 needs a wider band to tell its sync words apart; "
                f"subcarriers={max(self.subcarriers, 32)} with fft_size=0 and step=0 would work"
            )


def data_shape(fmt: FrameFormat) -> tuple[int, int]:
    """The data symbols as (data steps, subcarriers), or as a column if they make no grid."""
    if fmt.guard:
        return fmt.grid_shape  # the pilot and its guard are precoded too
    rows, left_over = divmod(fmt.data_symbols, fmt.subcarriers)
    return (fmt.data_symbols, 1) if left_over else (rows, fmt.subcarriers)


def band_hz(fmt: FrameFormat) -> float:
    return fmt.subcarriers * fmt.spacing_hz


def check_format(fmt: object) -> FrameFormat:
    """The argument, once it is known to be a format."""
    if not isinstance(fmt, FrameFormat):
        raise TypeError(f"fmt must be a gabor.FrameFormat, not {type(fmt).__name__}")
    return fmt


def _read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array


def _power_of_two_below(limit: int) -> int:
    return 1 << (limit.bit_length() - 1)


def _read_mask(mask: Any, subcarriers: int) -> tuple[tuple[bool, ...], ...]:
    try:
        fits = 2 <= len(mask) <= _MOST_STEPS and all(len(row) == subcarriers for row in mask)
    except TypeError:
        fits = False
    if not fits:
        raise ValueError(
            f"pilot_mask must have the shape (steps, {subcarriers}), with 2 to {_MOST_STEPS} steps"
        )
    return tuple(
        tuple(values.flag("a cell of pilot_mask", str(cell).removesuffix(".0")) for cell in row)
        for row in mask
    )


def _read_guard(guard: Any) -> tuple[int, ...]:
    parts = guard.strip("()[] ").split(",") if isinstance(guard, str) else guard
    if not isinstance(parts, Collection) or len(parts) != 2:
        raise ValueError("guard must be (delay bins, Doppler bins); guard=(8, 10) would work")
    return tuple(values.integer("guard", bins, 0, _MOST_STEPS) for bins in parts)


def _read_pulse_pair(pair: Any, longest: int) -> tuple[tuple[float, ...], ...]:
    try:
        fits = len(pair) == 2 and all(0 < len(pulse) <= longest for pulse in pair)
    except TypeError:
        fits = False
    if not fits:
        raise ValueError(
            f"pulse must be a name or a (transmit, receive) pair of 1 to {longest} real taps "
            "each; pulse='gaussian' would work"
        )
    return tuple(tuple(values.number("a tap of pulse", tap) for tap in pulse) for pulse in pair)


def pilots_per_row(fmt: FrameFormat, pilots: object) -> int:
    """From the pilots in a whole frame, which is how the paper counts them."""
    rows, left_over = divmod(values.integer("pilots", pilots), fmt.subcarriers)
    if fmt.pilot_mask is not None or fmt.guard:
        raise ValueError("pilots cannot be chosen for a format that has a pilot_mask or a guard")
    if left_over:
        raise ValueError(
            f"pilots must be a multiple of the {fmt.subcarriers} subcarriers, "
            f"such as {max(rows, 1) * fmt.subcarriers}"
        )
    return rows
