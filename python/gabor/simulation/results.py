# SPDX-License-Identifier: GPL-3.0-or-later
"""The results file, which is also what an interrupted sweep resumes from, and CSV."""

import csv
import dataclasses
import io
import json
from pathlib import Path
from typing import Any

from .._version import __version__
from ..base.text_files import PathLike, read_text, write_whole
from ..frame_format import FrameFormat
from .efficiency import spectral_efficiency
from .tally import Tally

_KIND = "gr-gabor-results"
_FILE_VERSION = 1
_LARGEST_FILE = 1 << 28

Row = dict[str, Any]


@dataclasses.dataclass
class Entry:
    """One point of one case."""

    settings: Row
    conditions: Row
    tally: Tally = dataclasses.field(default_factory=Tally)
    finished: bool = False
    version: str = __version__

    def row(self) -> Row:
        seed = self.conditions["seed"]
        settings = self.settings | {"antennas": self.settings.get("antennas", 1)}
        fmt = FrameFormat(**self.conditions["format"])
        settings["spectral_efficiency"] = spectral_efficiency(
            fmt, settings["modulation"], settings["code"]
        )
        return {**settings, **self.tally.figures(), "seed": seed, "version": self.version}

    def record(self) -> Row:
        state = {
            "frames": self.tally.frames,
            "sums": self.tally.sums,
            "squares": self.tally.squares,
        }
        figures = self.tally.figures()
        return {**vars(self), "tally": state, "figures": figures}


def _read(path: PathLike) -> list[Entry]:
    try:
        content = json.loads(read_text(path, _LARGEST_FILE))
        if content["kind"] != _KIND:
            raise KeyError("kind")
        if content["version"] > _FILE_VERSION:
            raise ValueError(f"it is newer than version {_FILE_VERSION}, which this gr-gabor reads")
        entries = [
            Entry(
                p["settings"],
                p["conditions"],
                Tally(**p["tally"]),
                p["finished"],
                p["version"],
            )
            for p in content["points"]
        ]
        for entry in entries:
            entry.row()  # finds what is missing now, not halfway through a sweep
    except (
        json.JSONDecodeError,
        RecursionError,
        LookupError,
        TypeError,
        AttributeError,
        ArithmeticError,
    ):
        raise ValueError(f"{path} is not a whole results file of gr-gabor") from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    return entries


def load_results(path: PathLike) -> list[Row]:
    """The finished points of a results file, as `simulate` returned them."""
    return [entry.row() for entry in _read(path) if entry.finished]


class Store:
    """The entries of a sweep, and those that its file already held."""

    def __init__(self, path: PathLike | None) -> None:
        self._path = path
        held = _read(path) if path and Path(path).is_file() and Path(path).stat().st_size else []
        self._entries = {json.dumps(entry.settings, sort_keys=True): entry for entry in held}

    def entry(self, settings: Row, conditions: Row) -> Entry:
        """The entry to go on with. One made under other conditions is never overwritten."""
        conditions = json.loads(json.dumps(conditions))
        key = json.dumps(settings, sort_keys=True)
        entry = self._entries.setdefault(key, Entry(settings, conditions))
        for name in conditions | entry.conditions:
            if entry.conditions.get(name) != conditions.get(name):
                raise ValueError(f"{self._path} holds results with another {name}; name a new file")
        return entry

    def save(self) -> None:
        if self._path:
            records = (json.dumps(e.record()) for e in self._entries.values() if e.tally.frames)
            head = f'{{"kind": "{_KIND}", "version": {_FILE_VERSION}, "points": [\n'
            write_whole(self._path, head + ",\n".join(records) + "\n]}\n")


def write_csv(path: PathLike, rows: list[Row]) -> None:
    def as_text(value: Any) -> Any:
        """A spreadsheet would run a file name that begins like a formula."""
        risky = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
        return f"'{value}" if risky else value

    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(name for row in rows for name in row)))
    writer.writeheader()
    writer.writerows({name: as_text(value) for name, value in row.items()} for row in rows)
    write_whole(path, text.getvalue())
