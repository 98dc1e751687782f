# SPDX-License-Identifier: GPL-3.0-or-later
"""What a virtual radio's filters, mixers, amplifier and converters do to the samples.

Between radios, amplitudes are in the square root of a milliwatt.
"""

import functools

import numpy as np

from ..base.types import Array
from .controls import Controls

#: What a transmitter's full scale gives at its highest gain, before the amplifier saturates.
FULL_OUTPUT_DBM = 10
#: What fills a receiver's full scale at a gain of 0 dB.
FULL_INPUT_DBM = 0
#: The level at which a burst arrives, unless an attenuation is stated.
USUAL_LEVEL_DBM = -60
THERMAL_NOISE_DBM = -174  # in a hertz

_ANALOG_ORDER = 6  # of a Butterworth filter
_CIC_ORDER = 4


def amplitude(db: float) -> float:
    return float(10 ** (db / 20))


def response(controls: Controls, side: str, hz: Array) -> Array:
    """The gain of the analog and digital filters, so far from the stream's centre."""
    from_lo, rate = hz + controls.offset(side), controls.rate(side)
    analog = (1 + (2 * from_lo / controls.bandwidth(side)) ** (2 * _ANALOG_ORDER)) ** -0.5
    cic = decimation = controls.decimation(side)
    for _ in range(controls.model.half_bands):
        cic //= 1 if cic % 2 else 2
    turns = hz / (rate * decimation)
    droop = (np.sinc(turns * cic) / np.sinc(turns)) ** _CIC_ORDER
    # Half-band filters are flat over most of the rate, and nothing lies beyond the converter's.
    edge = np.clip((0.5 - np.abs(hz) / rate) / 0.06, 0, 1)
    converted = np.abs(from_lo) <= max(controls.clock(), rate) / 2
    return analog * droop * np.sin(np.pi / 2 * edge) ** 2 * converted


@functools.lru_cache(64)
def _turning(turns: float, size: int) -> Array:
    return np.exp(2j * np.pi * turns * np.arange(size)).astype(np.complex64)


def shifted(samples: Array, turns: float, first: int) -> Array:
    """By so many turns a sample. `first` is the index of the first."""
    if not turns:
        return samples
    count = samples.shape[-1]
    start = np.complex64(np.exp(2j * np.pi * (turns * first % 1)))
    return samples * (start * _turning(turns, 1 << count.bit_length())[:count])


def mixed(controls: Controls, side: str, samples: Array, first: int, leak: float) -> Array:
    """With the LO's leakage of this amplitude, and the image about the LO, if they are in band."""
    lo = -controls.offset(side) / controls.rate(side)
    if abs(lo) < 0.5:
        image = shifted(samples.conj(), 2 * lo, first) * amplitude(controls.model.image_db)
        samples = samples + image + shifted(np.full_like(samples, leak), lo, first)
    return samples


def clipped(samples: Array) -> Array:
    """I and Q saturate apart. A NaN, which no converter has, becomes 0."""
    parts = np.clip(np.ascontiguousarray(samples, np.complex64).view(np.float32), -1, 1)
    parts[np.isnan(parts)] = 0
    return parts.view(np.complex64)


def amplified(samples: Array, saturation: float) -> Array:
    """Rapp's amplifier, with a smoothness of 2."""
    load = (samples.real**2 + samples.imag**2) / saturation**2
    return samples * (1 / np.sqrt(np.sqrt(1 + load * load)))
