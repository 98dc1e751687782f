# SPDX-License-Identifier: GPL-3.0-or-later
"""Other users of the band, for the emulator and the simulator."""

import dataclasses
import functools
import math
import os
import threading
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._extension import native
from ..base import values
from ..base.text_files import PathLike
from ..base.types import Array
from ..frame_format import FrameFormat
from ..streams.reading import at_format_rate, open_recording

_KINDS = ("tone", "noise", "pulses", "recording")
_NOISE_SAMPLES = 1 << 19
_LONGEST_RECORDING = 1 << 24
_MOST_INTERFERERS = 64
_NOISE_BANDWIDTH_HZ = 200e3
_PULSE_S = 10e-6


@dataclasses.dataclass(frozen=True)
class Interferer:
    """A signal that is added after the channel.

    Wherever one is taken, so is its text: "tone:level_db=30,offset_hz=1M".

    Attributes:
        kind: "tone", "noise", "pulses" (of noise), or "recording".
        level_db: its mean power while it is on, over the signal's.
        offset_hz: its distance from the carrier.
        bandwidth_hz: of noise, by default 200 kHz; of pulses, by default the sample rate.
        duration_s: it is on for so long, at a random place in each period. By default that
            is 10 us for pulses, and all the time for the others.
        period_s: by default one frame or burst.
        sweep_hz: its frequency crosses this range each time that it is on.
        hop_hz: in each period it takes a random frequency within this range.
        path: a recording that `gr-gabor rx` can read. It is played in a loop.
        direction_deg: from the broadside of several antennas, half a wavelength apart in a line.
    """

    kind: str
    level_db: float = 0
    offset_hz: float = 0
    bandwidth_hz: float | None = None
    duration_s: float | None = None
    period_s: float | None = None
    sweep_hz: float = 0
    hop_hz: float = 0
    path: PathLike | None = None
    direction_deg: float = 30

    def __post_init__(self) -> None:
        object.__setattr__(self, "kind", values.choice("an interferer's kind", self.kind, _KINDS))
        limits = {
            "level_db": (-200, 100),
            "offset_hz": (-math.inf, math.inf),
            "bandwidth_hz": (1, math.inf),
            "duration_s": (1e-12, 1e5),
            "period_s": (1e-12, 1e5),
            "sweep_hz": (-math.inf, math.inf),
            "hop_hz": (0, math.inf),
            "direction_deg": (-360, 360),
        }
        for name, (low, high) in limits.items():
            if getattr(self, name) is not None:
                object.__setattr__(self, name, values.number(name, getattr(self, name), low, high))
        if (self.kind == "recording") != bool(self.path):
            raise ValueError("a recording needs a path, and no other interferer takes one")
        if self.bandwidth_hz and self.kind not in ("noise", "pulses"):
            raise ValueError(f"a {self.kind} takes no bandwidth_hz; noise and pulses do")


Interferers = Interferer | str | Iterable[Interferer | str]


def _parse(text: str) -> Interferer:
    """The path comes last, so that it may hold commas."""
    kind, _, rest = text.partition(":")
    rest, _, path = rest.partition("path=")
    names = [
        field.name for field in dataclasses.fields(Interferer) if field.name not in ("kind", "path")
    ]
    settings: dict[str, Any] = {"path": path or None}
    for setting in filter(str.strip, rest.split(",")):
        key, equals, value = setting.partition("=")
        name = values.choice("an interferer's setting", key, names)
        if not equals or name in settings:
            raise ValueError(f"an interferer takes {name} once, as {name}=VALUE")
        settings[name] = value
    return Interferer(kind, **settings)


def read_interferers(given: Interferers) -> tuple[Interferer, ...]:
    listed = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if len(listed) > _MOST_INTERFERERS:
        raise ValueError(f"there are more than the limit of {_MOST_INTERFERERS} interferers")
    read = [_parse(one) if isinstance(one, str) else one for one in listed if one != ""]
    if not all(isinstance(one, Interferer) for one in read):
        raise ValueError("interferers must be gabor.Interferer, or text such as 'tone:level_db=20'")
    return tuple(read)


@functools.lru_cache(maxsize=4)
def _noise(band: float, seed: int) -> Array:
    """It ends as it begins, so that the loop keeps the band's edges sharp."""
    spectrum = native.gaussian_noise(seed, _NOISE_SAMPLES)
    return np.fft.ifft(spectrum * (np.abs(np.fft.fftfreq(spectrum.size)) <= band / 2))


def _recording(fmt: FrameFormat, path: PathLike) -> Array:
    pieces: list[Array] = [np.zeros(0, np.complex64)]
    size = 0
    with open_recording(os.fspath(path), None, threading.Event()) as recording:
        if recording.antennas > 1:
            raise ValueError(f"{path} holds several antennas; an interferer takes one")
        rate = recording.sample_rate or fmt.sample_rate
        for piece in at_format_rate(recording.samples(), rate, fmt):
            pieces.append(piece)
            if (size := size + piece.size) > _LONGEST_RECORDING:
                raise ValueError(f"{path} has more than the limit of {_LONGEST_RECORDING} samples")
    samples = np.concatenate(pieces)
    if not (samples.any() and np.isfinite(samples).all()):
        raise ValueError(f"{path} is silent, or holds NaN or infinity, so it has no level")
    return samples


def waveform(fmt: FrameFormat, interferer: Interferer, seed: int) -> Array:
    """What it repeats, with a mean power of 1."""
    if interferer.path:
        samples = _recording(fmt, interferer.path).astype(complex)
    elif interferer.kind == "tone":
        samples = np.ones(1, complex)
    else:
        usual = _NOISE_BANDWIDTH_HZ if interferer.kind == "noise" else math.inf
        samples = _noise((interferer.bandwidth_hz or usual) / fmt.sample_rate, seed)
    return (samples / np.sqrt(np.mean(np.abs(samples) ** 2))).astype(np.complex64)


def interferer_kernel(
    fmt: FrameFormat, interferer: Interferer, samples: Array, power: float, period: int, seed: int
) -> native.Interferer:
    """`samples` are its waveform, `power` the signal's, and `period` the default one."""
    rate = fmt.sample_rate
    reach = abs(interferer.offset_hz) + (abs(interferer.sweep_hz) + interferer.hop_hz) / 2
    if reach > rate / 2:
        raise ValueError(
            f"an interferer reaches {reach:.10g} Hz from the carrier, "
            f"but the samples hold only {rate / 2:.10g} Hz either way"
        )
    if interferer.period_s:
        period = max(1, round(interferer.period_s * rate))
    duration_s = interferer.duration_s or (_PULSE_S if interferer.kind == "pulses" else None)
    duration = max(1, round(duration_s * rate)) if duration_s else period
    if duration > period:
        raise ValueError(
            f"an interferer's duration_s of {duration_s:g} is longer than its period_s of "
            f"{period / rate:g}"
        )
    return native.Interferer(
        samples * math.sqrt(power * 10 ** (interferer.level_db / 10)),
        interferer.offset_hz / rate,
        period,
        duration,
        interferer.sweep_hz / rate,
        interferer.hop_hz / rate,
        seed,
    )
