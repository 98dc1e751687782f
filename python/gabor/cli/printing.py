# SPDX-License-Identifier: GPL-3.0-or-later
"""What commands print: lines of JSON, tables, and running statistics."""

import json
import math
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TextIO

import numpy as np

_INTERVAL_S = 1.0


def _plain(value: Any) -> Any:
    """JSON has no NaN, so an unknown figure is null."""
    if isinstance(value, dict):
        return {key: _plain(part) for key, part in value.items()}
    if isinstance(value, np.ndarray | list):
        return [_plain(part) for part in (value if isinstance(value, list) else value.tolist())]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(record: Mapping[str, Any], file: TextIO | None = None) -> None:
    known = {key: _plain(value) for key, value in record.items()}
    print(json.dumps(known), file=file, flush=True)


def shown(value: Any) -> str:
    if isinstance(value, np.ndarray | list):
        return ",".join(map(shown, _plain(value)))
    if isinstance(value, float):
        return f"{value:.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.4g}"
    return "-" if value is None else str(value)


def print_line(record: Mapping[str, Any], as_json: bool, file: TextIO | None = None) -> None:
    if as_json:
        print_json(record, file)
    else:
        peers = record.get("peers", ())  # each gets a line of its own
        print(" ".join(f"{k}={shown(v)}" for k, v in record.items() if k != "peers"), file=file)
        for peer in peers:
            print("  " + " ".join(f"{k}={shown(v)}" for k, v in peer.items()), file=file)
        (file or sys.stdout).flush()


def print_table(rows: Sequence[Mapping[str, Any]]) -> None:
    names = list(dict.fromkeys(name for row in rows for name in row))
    lines = [names, *([shown(row.get(name)) for name in names] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())


def print_record(record: Mapping[str, Any], as_json: bool) -> None:
    """As JSON, or a line for each entry."""
    if as_json:
        print_json(record)
        return
    width = max(map(len, record))
    for name, value in record.items():
        print(f"{name:{width}}  {shown(value)}", flush=True)


class Status:
    """Statistics once a second and at the end: text on standard error, or JSON.

    JSON goes to standard output, unless the command's data does.
    """

    def __init__(
        self, read: Callable[[], Mapping[str, Any]], as_json: bool, data_on_stdout: bool
    ) -> None:
        self._read, self._as_json = read, as_json
        self._file = sys.stdout if as_json and not data_on_stdout else sys.stderr
        self._start = self._last = time.monotonic()

    def say(self, record: Mapping[str, Any]) -> None:
        print_line(record, self._as_json, self._file)

    def tick(self) -> None:
        if time.monotonic() >= self._last + _INTERVAL_S:
            self.report(final=False)

    def report(self, final: bool = True) -> None:
        self._last = time.monotonic()
        record = {"elapsed_s": round(self._last - self._start, 3), **self._read()}
        self.say({**record, "final": final} if self._as_json else record)
