# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes soundings as a drops file. docs/channels.md has its layout."""

import contextlib
import itertools
import os
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..base.text_files import PathLike
from ..base.types import Array
from ..channels.measured import DROPS_VERSION
from ..frame_format import FrameFormat, band_hz
from .ray_fit import MOST_RAYS
from .response import duration_s
from .sounder import Sounding

#: So that the file stays below the 1 GiB that can be read.
MOST_DROPS = 900_000

_RAY_COLUMNS = {"gain": np.complex64, "delay": np.float32, "doppler_hz": np.float32}
_COLUMNS = {
    "time_s": np.float64,
    "level_dbfs": np.float32,
    "noise_dbfs": np.float32,
    "station": np.uint16,
    "antenna": np.uint8,
    "duration_s": np.float32,
}
_FIRST_SAVE = 64


class DropsWriter:
    """A context manager. The drops wait on disk, and the file is replaced in one step whenever
    their number has doubled, and at the end. With no drop, it is left as it was."""

    def __init__(self, path: PathLike, fmt: FrameFormat, carrier_hz: float | None = None) -> None:
        self.count, self._path = 0, Path(path).resolve()
        if self._path.suffix.lower() not in (".npz", ".mat"):
            raise ValueError(f"the drops file is {os.fspath(path)}, but must end in .npz or .mat")
        self._facts = {
            "version": DROPS_VERSION,
            "carrier_hz": carrier_hz or fmt.carrier_hz,
            "bandwidth_hz": band_hz(fmt),
        }
        self._stack = contextlib.ExitStack()
        try:
            self._spools = {
                name: self._stack.enter_context(tempfile.TemporaryFile(dir=self._path.parent))  # noqa: SIM115
                for name in _RAY_COLUMNS | _COLUMNS
            }
        except OSError as error:
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        self._next_save = _FIRST_SAVE

    def __enter__(self) -> "DropsWriter":
        return self

    def __exit__(self, *error: Any) -> None:
        with self._stack:
            self._save()

    def add(self, one: Sounding) -> None:
        if self.count == MOST_DROPS:
            raise ValueError(
                f"a drops file holds at most {MOST_DROPS} drops; those have been saved"
            )
        if self.count >= self._next_save and one.antenna == 0:
            self._save()
            self._next_save *= 2
        for (name, kind), values in zip(
            _RAY_COLUMNS.items(), (one.gain, one.delay_s, one.doppler_hz), strict=True
        ):
            self._spools[name].write(
                np.pad(values, (0, MOST_RAYS - values.size)).astype(kind).tobytes()
            )
        for name, kind in _COLUMNS.items():
            value = duration_s(one.fmt) if name == "duration_s" else getattr(one, name)
            self._spools[name].write(np.array(value, kind).tobytes())
        self.count += 1

    def _arrays(self) -> dict[str, Array]:
        arrays = {name: np.array(value) for name, value in self._facts.items()}
        for name, kind in (_RAY_COLUMNS | _COLUMNS).items():
            self._spools[name].flush()
            shape = (self.count, MOST_RAYS) if name in _RAY_COLUMNS else (self.count,)
            arrays[name] = np.memmap(self._spools[name], kind, "r", shape=shape)
            self._spools[name].seek(0, os.SEEK_END)
        return arrays

    def _save(self) -> None:
        if not self.count:
            return
        draft = self._path.with_name(f".{self._path.name}.{os.getpid()}")
        try:
            with draft.open("wb") as file:
                _write(file, self._arrays(), self._path.suffix.lower())
            draft.replace(self._path)
        finally:
            draft.unlink(missing_ok=True)


def save_drops(
    path: PathLike, soundings: Iterable[Sounding], carrier_hz: float | None = None
) -> None:
    """Writes a drops file, .npz or .mat, which any `channel` argument then takes.

    The soundings may come from a generator of any length. `carrier_hz` is by default the format's.
    """
    rest = iter(soundings)
    if (first := next(rest, None)) is None:
        raise ValueError("there are no soundings to save")
    with DropsWriter(path, first.fmt, carrier_hz) as writer:
        for one in itertools.chain([first], rest):
            writer.add(one)


def _write(file: IO[bytes], arrays: dict[str, Array], suffix: str) -> None:
    if suffix == ".mat":
        from scipy.io import savemat

        savemat(file, arrays, oned_as="column")
    else:
        np.savez(file, **arrays)  # type: ignore[arg-type]
