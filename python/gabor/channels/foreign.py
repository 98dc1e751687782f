# SPDX-License-Identifier: GPL-3.0-or-later
"""Channels from other tools, as drops: Sionna RT's paths, and a sampled h(t, tau)."""

import math
from collections.abc import Mapping

import numpy as np

from ..base import values
from ..base.types import Array
from ..frame_format import FrameFormat
from .drops import Drops

NAMES = "a", "tau", "doppler", "frequency", "h", "time_rate_hz", "delay_rate_hz"

_PATH_AXES = 5  # receivers, their antennas, transmitters, their antennas, and paths
_LEFT_OUT = 1e-5  # of a sampled drop's power, in its weakest rays
_MOST_RAYS, _MOST_VALUES = 2000, 1 << 24
_FEWEST_SNAPSHOTS = 8  # on either side of a drop, over which its spectrum is tapered


def _numbers(arrays: Mapping[str, Array], name: str, kinds: str, tool: str) -> Array:
    if name not in arrays:
        raise ValueError(f"the array {name} is missing; {tool}")
    if (
        arrays[name].dtype.kind not in kinds
        or not arrays[name].size
        or not np.isfinite(arrays[name]).all()
    ):
        raise ValueError(f"{name} must hold finite {'' if 'c' in kinds else 'real '}numbers")
    return arrays[name]


def _scalar(arrays: Mapping[str, Array], name: str, tool: str) -> float:
    if (array := _numbers(arrays, name, "iuf", tool)).size != 1:
        raise ValueError(f"{name} must be one number")
    return values.number(name, array.item(), 1e-3)


def _with_power(gain: Array, delay_s: Array, doppler_hz: Array) -> tuple[Drops, list[str]]:
    """Scaled alike, to a mean power of 1, and with each drop's first ray at a delay of 0."""
    is_heard = gain.any(axis=1)
    if not is_heard.any():
        raise ValueError("it has no power: all its gains are zero")
    gain, delay_s, doppler_hz = gain[is_heard], delay_s[is_heard], doppler_hz[is_heard]
    first = np.where(gain != 0, delay_s, np.inf).min(axis=1, keepdims=True)
    gain = gain / np.sqrt(np.sum(np.abs(gain) ** 2) / len(gain))
    drops = Drops(
        gain,
        np.where(gain != 0, delay_s - first, 0),
        np.zeros(gain.shape),
        np.where(gain != 0, doppler_hz, 0),
    )
    return drops, [
        f"{np.sum(~is_heard)} of its {is_heard.size} channels have no power, and are left out"
    ] * (not is_heard.all())


def from_sionna(fmt: FrameFormat, arrays: Mapping[str, Array]) -> tuple[Drops, list[str]]:
    """A drop for each pair of antennas. `a` is `Paths.a`, or the first result of `Paths.cir()`."""
    tool = "Sionna RT's paths need a, tau and doppler"
    gain = _numbers(arrays, "a", "iufc", tool)
    tau, doppler = (
        _numbers(arrays, name, "iuf", tool).astype(float) for name in ("tau", "doppler")
    )
    is_cir = gain.dtype.kind == "c" and gain.ndim == _PATH_AXES + 1
    if is_cir:
        gain = gain[..., 0]
    elif gain.dtype.kind != "c" and gain.ndim == _PATH_AXES + 1 and len(gain) == 2:
        gain = gain[0] + 1j * gain[1]
    # With a synthetic array, the antennas share their delays and Doppler shifts.
    tau, doppler = (
        one[:, None, :, None] if (one.ndim, gain.ndim) == (3, _PATH_AXES) else one
        for one in (tau, doppler)
    )
    try:
        tau, doppler = (np.broadcast_to(one, gain.shape) for one in (tau, doppler))
    except ValueError:
        raise ValueError(
            f"a has the shape {gain.shape}, which tau's {tau.shape} or doppler's does not fit"
        ) from None
    remarks = []
    if not is_cir:  # only cir() has the carrier's phase
        carrier_hz = _scalar(arrays, "frequency", tool) if "frequency" in arrays else fmt.carrier_hz
        after_first = tau - np.where(tau < 0, 1, tau).min(axis=-1, keepdims=True)
        gain = gain * np.exp(-2j * np.pi * carrier_hz * after_first)
        remarks += [
            f"it has no frequency, so its paths' phases are those at {carrier_hz:.10g} Hz"
        ] * ("frequency" not in arrays)
    rows = (
        np.reshape(one, (-1, np.atleast_1d(gain).shape[-1]))
        for one in (np.where(tau < 0, 0, gain), tau, doppler)
    )
    drops, more = _with_power(*rows)
    return drops, remarks + more


def from_samples(fmt: FrameFormat, arrays: Mapping[str, Array]) -> tuple[Drops, list[str]]:
    """A drop for each burst's length of time. Each tap's spectrum around it gives the rays."""
    tool = "a sampled channel needs h (time x delay), time_rate_hz and delay_rate_hz"
    taps = _numbers(arrays, "h", "iufc", tool)
    time_rate, delay_rate = (
        _scalar(arrays, name, tool) for name in ("time_rate_hz", "delay_rate_hz")
    )
    if taps.ndim != 2:
        raise ValueError(f"h has the shape {taps.shape}, not time x delay")
    length = math.ceil(fmt.burst_samples / fmt.sample_rate * time_rate)
    edge = max(length // 2, _FEWEST_SNAPSHOTS)
    size, starts = length + 1 + 2 * edge, range(0, max(len(taps) - length, 1), length)
    most = min(size * taps.shape[1], _MOST_RAYS)
    if max(len(starts) * most, size * taps.shape[1]) > _MOST_VALUES:
        raise ValueError(f"h would make more than the limit of {_MOST_VALUES} rays; cut it")
    # Mirrored through its end points, it runs on smoothly.
    longer = np.pad(taps, ((edge, edge + length), (0, 0)), "reflect", reflect_type="odd")
    ramp = np.sin(np.pi / 2 * (np.arange(edge) + 0.5) / edge) ** 2
    window = np.concatenate([ramp, np.ones(length + 1), ramp[::-1]])[:, None]
    gains, places = np.zeros((len(starts), most), np.complex64), np.zeros((len(starts), most), int)
    lost = 0.0
    for gain, place, start in zip(gains, places, starts, strict=True):
        spectrum = (
            np.fft.fft(
                np.roll(longer[start : start + size] * window, -edge, axis=0), axis=0
            ).ravel()
            / size
        )
        order = np.argsort(-np.abs(spectrum))
        left = np.cumsum(np.abs(spectrum[order[::-1]]) ** 2)[::-1]
        place[:] = order[:most]
        gain[:] = spectrum[place] * (left[:most] > _LEFT_OUT * left[0])
        lost = max(lost, left[most] / (left[0] + 1e-300) if most < left.size else 0)
    used = max(int(np.count_nonzero(gains, axis=1).max()), 1)
    shifts, delays = np.divmod(places[:, :used], taps.shape[1])
    drops, remarks = _with_power(
        gains[:, :used], delays / delay_rate, np.fft.fftfreq(size, 1 / time_rate)[shifts]
    )
    if lost > 0.01:
        remarks.append(
            f"a drop loses {lost:.0%} of its power, since only its {most} strongest rays are kept"
        )
    if delay_rate < fmt.subcarriers * fmt.spacing_hz:
        remarks.append(
            f"its taps cover {delay_rate / 1e6:.4g} MHz, so its response repeats within this "
            "format's band"
        )
    return drops, remarks
