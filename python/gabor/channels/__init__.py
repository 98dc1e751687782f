# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel models by name. A new one is a module with a ChannelModel, and a line here."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from .._extension import native
from ..base import values
from ..base.text_files import PathLike
from ..frame_format import FrameFormat
from . import files, profiles
from .drops import ChannelModel, Drops, StoredDrops
from .umi import UmiNlos

#: (complex gain, delay in s, Doppler shift in Hz)
Ray = tuple[complex, float, float]
#: A name in CHANNELS, the path of a drops or profile file, or the user's own rays.
Channel = PathLike | Sequence[Ray]

DEFAULT_CHANNEL = "umi-nlos"
DEFAULT_TDL_SPREAD_S = 100e-9


def _rays(name: str, rays: Sequence[Ray]) -> StoredDrops:
    try:
        gain, delay_s, doppler_hz = (np.array([column]) for column in zip(*rays, strict=True))
    except (TypeError, ValueError):
        raise ValueError("rays must be a list of (gain, delay_s, doppler_hz)") from None
    drops = Drops(gain, delay_s, np.zeros(gain.shape), doppler_hz)
    return StoredDrops(name, drops.checked(), exact=True)


#: Each takes the name, the format and the delay spread that scalable models are to have.
_MODELS: dict[str, Callable[[str, FrameFormat, float], ChannelModel]] = {
    "awgn": lambda name, fmt, spread: _rays(name, [(1, 0, 0)]),
    "umi-nlos": lambda name, fmt, spread: UmiNlos(fmt.carrier_hz),
    **dict.fromkeys(profiles.NAMES, lambda name, fmt, spread: profiles.profile(name, spread)),
}
CHANNELS = tuple(_MODELS)


def load_model(fmt: FrameFormat, channel: Channel, delay_spread_s: float) -> ChannelModel:
    """The model that `channel` stands for, once it is known to suit the format."""
    spread = values.number("delay_spread_s", delay_spread_s, 0, 1e-4)
    model: ChannelModel
    if not isinstance(channel, str | os.PathLike):
        model = _rays("rays", channel)
    elif _is_path(channel):
        model = files.load(Path(channel), fmt)
    else:
        name = values.choice("channel", channel, _MODELS)
        model = _MODELS[name](name, fmt, spread)

    drops = model.known_drops()
    longest_s = native.LONGEST_DELAY_SAMPLES / fmt.sample_rate
    if drops.delay_s.max() > longest_s:
        raise ValueError(
            f"{model.name}: a delay of {drops.delay_s.max():g} s is past the emulator's limit "
            f"of {longest_s:g} s"
        )
    if np.abs(drops.doppler_hz).max() > fmt.spacing_hz / 2:
        raise ValueError(f"{model.name}: a Doppler shift is past half the subcarrier spacing")
    return model


def check_speed(fmt: FrameFormat, speed_kmh: float) -> float:
    """A speed whose Doppler shift is at most half the subcarrier spacing."""
    return values.number("speed_kmh", speed_kmh, 0, fmt.spacing_hz / 2 // fmt.doppler_hz(1))


def _is_path(channel: PathLike) -> bool:
    if not isinstance(channel, str):
        return True
    named = values.plain_name(channel) in map(values.plain_name, _MODELS)
    return not named and ("." in channel or "/" in channel or os.path.exists(channel))
