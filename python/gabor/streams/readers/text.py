# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples as lines of text: bladeRF's CSV, and what NumPy, MATLAB and Octave print."""

import codecs
import csv
import dataclasses
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ..._extension import native
from ...base.text_files import encoding_of
from ..endpoints import Source
from ..recording import Recording, read_pieces
from ..sample_types import SampleType
from .headings import Heading, read_heading

_HEAD_BYTES = 1 << 14
_MOST_HEADING_LINES = 100
_LOOK_ALIKES = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{GREEK SMALL LETTER MU}": "u", "\N{DEGREE SIGN}": " deg"}
)
_FEWEST_TIMES = 20
_HIGHEST_RADIANS = 6.3
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|[+-]?(?i:nan|inf)")
_WORD = re.compile(r'[^\s,;|()"ij+-]')
_BOOKKEEPERS_MINUS = re.compile(r'\(\d*\.\d+\)|\d-"? *(?:[,;\t]|$)')
_SEPARATOR = re.compile(r'[\s,;|:"*=_+.-]*|\s*(?:#(?!N/A|[A-Z/0]+[!?])|%).*')


def _plain(text: str) -> bytes:
    """In ASCII, with a question mark for each sign that has no form in it."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_LOOK_ALIKES)
    return text.encode("ascii", "replace")


def is_text(head: bytes) -> bool:
    """Under a heading that names the samples, the other columns may hold any sign."""
    body = _plain(head.decode(encoding_of(head), "replace"))
    has_lines = b"\n" in body or b"\r" in body
    first = re.match(rb"[\t -~]{3,500}(?=[\r\n])", body)
    if first and read_heading(_splitter(title := first[0].decode())(title)):
        return b"?" not in first[0] or 20 * body.count(b"?") < len(body)
    return has_lines and not re.search(rb"[^\t\n\r -~]", body) and 20 * body.count(b"?") < len(body)


def _in_ascii(source: Source) -> Source:
    decoder = codecs.getincrementaldecoder(encoding_of(source.peek(4)))("replace")

    def fetch(most: int) -> bytes:
        while data := source.read_some(most):
            if text := decoder.decode(data):
                return _plain(text)
        return b""

    return Source(source.name, fetch)


def _numbers(line: str) -> list[str]:
    """Of a line without a heading, such as `0.1, -0.5` or `(0.1 - 0.5j)`."""
    if _BOOKKEEPERS_MINUS.search(line) or _WORD.search(_NUMBER.sub("", line)):
        return []
    line = line.replace(",", ".") if ";" in line else line
    return _NUMBER.findall(line.replace("+ ", "+").replace("- ", "-"))


def _splitter(heading: str) -> Callable[[str], list[str]]:
    """Cuts lines into cells, as the heading is cut. Empty ones at the end are dropped."""
    separator = next((sign for sign in ";\t|," if sign in heading.strip()), None)

    def split(line: str) -> list[str]:
        line = line.strip(" |")
        if separator is None:  # a unit belongs to the name before it
            return re.sub(r" +(?=[(\[])", "", line).split()
        line = line.rstrip(f" {separator}")
        return (
            next(csv.reader([line], delimiter=separator)) if '"' in line else line.split(separator)
        )

    return split


def _value(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return float(cell.replace(",", "."))


class _Table:
    """How the lines from `start` on hold their samples."""

    def __init__(
        self, start: int, split: Callable[[str], list[str]], heading: Heading, title: str = ""
    ) -> None:
        self.start, self._split, self.heading, self._title = start, split, heading, title

    def row(self, line: str, places: Sequence[int] = ()) -> list[float] | None:
        """The numbers at `places`, by default the samples'. None if the line has none."""
        cells, places = self._split(line), places or self.heading.places
        is_whole = (
            len(cells) <= self.heading.width if self._title else len(cells) == self.heading.width
        )
        try:
            return [_value(cells[place]) for place in places] if is_whole else None
        except (ValueError, IndexError):
            return None

    def is_separator(self, line: str) -> bool:
        """An empty line, a rule, a comment, or the heading once more."""
        return line == self._title or bool(_SEPARATOR.fullmatch(line))


def _with_heading(lines: list[str]) -> _Table | None:
    for number, line in enumerate(lines[:_MOST_HEADING_LINES]):
        split = _splitter(title := line.lstrip("#% "))
        if heading := read_heading(split(title)):
            table = _Table(number + 1, split, heading, line)
            # A row of units may come first.
            later = [n for n in range(number + 1, len(lines)) if not table.is_separator(lines[n])]
            for table.start in later[:2]:
                if table.row(lines[table.start]) or _numbers(lines[table.start]):
                    break
            if later and table.row(lines[table.start]):
                return table
    return None


def _without_heading(lines: list[str]) -> _Table:
    """I and Q, perhaps beside a time or an index, which is the column that never falls."""
    start = next((n for n, line in enumerate(lines[:_MOST_HEADING_LINES]) if _numbers(line)), None)
    width = 0 if start is None else len(_numbers(lines[start]))
    if start is None or width < 2:
        raise ValueError(
            f"it is text, but line {(start or 0) + 1} is no sample such as `0.12,-0.5`"
        )
    if width > 3:
        raise ValueError(
            f"line {start + 1} has {width} numbers; put a heading above it that names I and Q"
        )
    rows = np.array([row for row in map(_numbers, lines[start:]) if len(row) == width], float)
    rises = np.all(np.diff(rows, axis=0) >= 0, axis=0)
    places = [0, 1] if width == 2 or (rises[2] and not rises[0]) else [1, 2]
    return _Table(start, _numbers, Heading(width, places, False, False, None, None))


def _sample_rate(table: _Table, lines: list[str]) -> float | None:
    """From a column of times, if they are even and have digits enough."""
    if not table.heading.time:
        return None
    place, unit_s = table.heading.time
    steps = np.diff([row[0] for line in lines if (row := table.row(line, [place]))])
    if len(steps) < _FEWEST_TIMES or not np.ptp(steps) < 0.01 * steps.mean():
        return None
    return float(f"{1 / (unit_s * steps.mean()):.6g}")


def _lines(source: Source) -> Iterator[list[str]]:
    """A batch at a time. The last batch is what follows the last line's end."""
    rest = ""
    for piece in read_pieces(source.read_some):
        text = rest + piece.decode()
        held = "\r" * text.endswith("\r")  # its \n may be still to come
        *lines, rest = re.split(r"\r\n|\r|\n", text.removesuffix(held))
        rest += held
        if len(rest) > _HEAD_BYTES:
            lines, rest = [*lines, rest], ""
        yield lines
    yield [rest.strip()]


def open_text(source: Source) -> Recording:
    """Each line is one instant. A heading says which columns hold the samples."""
    source = _in_ascii(source)
    head = source.peek(_HEAD_BYTES).decode().splitlines()
    head = head[:-1] if len(source.peek(_HEAD_BYTES)) == _HEAD_BYTES else head
    table = _with_heading(head) or _without_heading(head)
    heading, head = table.heading, head[table.start :]
    if (antennas := len(heading.places) // 2) > native.MOST_ANTENNAS:
        raise ValueError(f"it holds {antennas} antennas, past the limit of {native.MOST_ANTENNAS}")
    if heading.is_polar and heading.is_in_degrees is None:
        highest = max(abs(row[1]) for row in map(table.row, head) if row)
        heading = dataclasses.replace(heading, is_in_degrees=highest > _HIGHEST_RADIANS)

    def pieces() -> Iterator[bytes]:
        number, bad = 0, None
        for lines in _lines(source):
            rows = []
            for line in lines:
                if bad:  # only the last line may be torn
                    raise ValueError(bad)
                number += 1
                if number <= table.start:
                    continue
                if row := table.row(line):
                    rows.append(row)
                elif not table.is_separator(line):
                    bad = _complaint(source.name, number, line)
            yield heading.parts(np.reshape(rows, (-1, 2 * antennas))).tobytes()
        if bad:
            recording.remarks.append(f"{source.name} ends in a torn line, which was left out")

    recording = Recording(
        source.name,
        SampleType.named("cf64"),
        pieces(),
        _sample_rate(table, head),
        antennas=antennas,
    )
    return recording


def _complaint(name: str, number: int, line: str) -> str:
    cure = (
        "write a negative number as -0.5"
        if _BOOKKEEPERS_MINUS.search(line)
        else "it does not hold samples as the lines before it do"
    )
    return f"line {number} of {name} is {line[:60]!r}; {cure}"
