# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel models from users' files: drops in .npz, tap profiles in YAML or JSON."""

import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from ..base import values
from ..base.text_files import read_settings
from .drops import ChannelModel, Drops, StoredDrops
from .taps import TapProfile

_PROFILE_VERSION = 1
_LARGEST_DROPS = 1 << 30
_MOST_TAPS = 500


def load(path: Path) -> ChannelModel:
    try:
        if path.suffix.lower() == ".npz" or zipfile.is_zipfile(path):
            return StoredDrops(str(path), _read_drops(path))
        return _read_profile(path)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _read_drops(path: Path) -> Drops:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > _LARGEST_DROPS:
                raise ValueError("its arrays are larger than the limit of 1 GiB")
            gain, delay, cosine = (
                _read_array(archive, n) for n in ("gain", "delay", "doppler_cos")
            )
    except (zipfile.BadZipFile, zlib.error, EOFError, MemoryError, NotImplementedError) as error:
        raise ValueError(f"it is not a whole .npz file ({error})") from None
    return Drops(gain, delay, cosine, np.zeros(gain.shape)).checked()


def _read_array(archive: zipfile.ZipFile, name: str) -> Any:
    if f"{name}.npy" not in archive.namelist():
        raise ValueError(f"the array {name} is missing; gain, delay and doppler_cos are needed")
    with archive.open(f"{name}.npy") as file:
        try:
            return np.atleast_2d(np.lib.format.read_array(file, allow_pickle=False))
        except ValueError as error:
            raise ValueError(f"{name} is not a plain array of numbers ({error})") from None


def _read_profile(path: Path) -> TapProfile:
    names = "delay_ns", "power_db", "doppler_hz", "line_of_sight"
    settings = read_settings(path, _PROFILE_VERSION, names)

    def column(name: str, low: float, high: float) -> tuple[float, ...]:
        entries = settings.get(name)
        if not isinstance(entries, list) or not 1 <= len(entries) <= _MOST_TAPS:
            raise ValueError(f"{name} must be a list of 1 to {_MOST_TAPS} numbers, like [0, 5]")
        if len(entries) != len(settings["delay_ns"]):
            raise ValueError(f"{name} and delay_ns differ in length")
        return tuple(values.number(f"an entry of {name}", entry, low, high) for entry in entries)

    delay_ns = column("delay_ns", 0, 1e6)
    if 0 < max(delay_ns) < 1e-3:
        raise ValueError(f"the longest delay_ns is {max(delay_ns):g}: not in nanoseconds")
    return TapProfile(
        name=str(path),
        delay_s=tuple(delay * 1e-9 for delay in delay_ns),
        power_db=column("power_db", -200, 200),
        line_of_sight=values.flag("line_of_sight", settings.get("line_of_sight", False)),
        doppler_hz=column("doppler_hz", -1e6, 1e6) if "doppler_hz" in settings else None,
    )
