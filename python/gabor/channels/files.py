# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel models from users' files: drops in .npz or .mat, tap profiles in YAML, JSON or CSV."""

import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..base import array_files, values
from ..base.remarks import remark
from ..base.tables import is_table, read_table
from ..base.text_files import read_settings
from ..base.types import Array
from ..frame_format import FrameFormat
from . import foreign, measured, oddities
from .drops import ChannelModel, Drops, StoredDrops
from .taps import TapProfile

_PROFILE_VERSION = 1
_PROFILE_NAMES = "delay_ns", "power_db", "doppler_hz", "line_of_sight"
_DROPS_NAMES = "gain", "delay", "doppler_cos"
_MOST_TAPS = 500
_LARGEST_MATLAB = 1 << 30
_SPREADSHEET = "it is a spreadsheet; save it as CSV, with the columns delay_ns and power_db"


def load(path: Path, fmt: FrameFormat) -> ChannelModel:
    try:
        model, remarks = _read(path, fmt)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    for text in remarks:
        remark(f"{path}: {text}")
    return model


def _read(path: Path, fmt: FrameFormat) -> tuple[ChannelModel, list[str]]:
    head = b""
    if path.is_file():  # a pipe can be read only once
        with path.open("rb") as file:
            head = file.read(128)
    if head.startswith(array_files.NPY_MAGIC):
        raise ValueError("it is one NumPy array; save gain, delay and doppler_cos in an .npz file")
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(_SPREADSHEET)
    if head.startswith(b"\x89HDF"):
        raise ValueError("it is HDF5; save gain, delay and doppler_cos in an .npz or .mat file")
    if array_files.is_matlab(head):
        if path.stat().st_size > _LARGEST_MATLAB:
            raise ValueError("it is larger than the limit of 1 GiB")
        with path.open("rb") as file:
            return _from_arrays(path, fmt, array_files.read_matlab(file))
    if head.startswith(array_files.ZIP_MAGIC) or path.suffix.lower() == ".npz":
        return _from_arrays(path, fmt, _read_zip(path))
    if head.startswith(b"# Created by Octave"):
        raise ValueError("it is Octave's text format; save it as a MATLAB file, with -v7")
    if head and is_table(path):
        return _from_settings(path, read_table(path, _PROFILE_VERSION, _PROFILE_NAMES))
    return _from_settings(path, read_settings(path, _PROFILE_VERSION, _PROFILE_NAMES))


def _read_zip(path: Path) -> dict[str, Array]:
    try:
        with zipfile.ZipFile(path) as archive:
            if {"xl/workbook.xml", "content.xml"} & set(archive.namelist()):
                raise ValueError(_SPREADSHEET)
            return array_files.read_npz(archive)
    except (zipfile.BadZipFile, NotImplementedError) as error:
        raise ValueError(f"it is not a whole .npz file ({error})") from None


def _from_arrays(
    path: Path, fmt: FrameFormat, arrays: Mapping[str, Array]
) -> tuple[ChannelModel, list[str]]:
    """Drops, another tool's channel, or a profile's columns. A name in exactly our letters goes
    first.
    """
    known = {
        values.plain_name(name): name for name in (*_DROPS_NAMES, *_PROFILE_NAMES, *foreign.NAMES)
    }
    named = {known.get(values.plain_name(key), key): array for key, array in arrays.items()}
    named |= {key: array for key, array in arrays.items() if key in known.values()}
    if "gain" not in named and "delay_ns" in named:
        columns = {name: named[name].ravel().tolist() for name in _PROFILE_NAMES if name in named}
        return _from_settings(path, columns)

    if "gain" not in named and named.keys() & {"a", "h"}:
        drops, remarks = (foreign.from_sionna if "a" in named else foreign.from_samples)(fmt, named)
        return StoredDrops(str(path), drops.checked()), remarks
    motion = "doppler_hz" if "doppler_hz" in named and "doppler_cos" not in named else "doppler_cos"
    for name in ("gain", "delay", motion):
        if name not in named:
            raise ValueError(
                f"the array {name} is missing; gain, delay and doppler_cos are needed, "
                f"and it has {', '.join(list(arrays)[:10]) or 'none'}"
            )
        if named[name].dtype.hasobject:
            raise ValueError(f"{name} is not a plain array of numbers")
    gain, delay, moving = (np.atleast_2d(named[name]) for name in ("gain", "delay", motion))
    doppler = {
        "doppler_cos": np.zeros(gain.shape),
        "doppler_hz": np.zeros(gain.shape),
        motion: moving,
    }
    drops = Drops(gain, delay, **doppler).checked()
    if measured.is_measured(named):
        return measured.model(str(path), drops, named), list(measured.beyond_limits(fmt, named))
    remarks = list(oddities.of_drops(drops))
    if "doppler_hz" in named and motion != "doppler_hz":
        remarks.append("doppler_hz is not used, since doppler_cos is there; keep only one")
    return StoredDrops(str(path), drops), remarks


def _from_settings(path: Path, settings: dict[str, Any]) -> tuple[ChannelModel, list[str]]:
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
    sight = settings.get("line_of_sight", False)
    if isinstance(sight, list) and sight:  # a column, in which the first tap counts
        sight = sight[0] == 1 or (sight[0] or False)
    profile = TapProfile(
        name=str(path),
        delay_s=tuple(delay * 1e-9 for delay in delay_ns),
        power_db=column("power_db", -200, 200),
        line_of_sight=values.flag("line_of_sight", sight),
        doppler_hz=column("doppler_hz", -1e6, 1e6) if "doppler_hz" in settings else None,
    )
    return profile, list(oddities.of_profile(profile))
