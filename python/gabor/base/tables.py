# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a small CSV file with a heading, as spreadsheets of any language save it."""

import csv
import io
import re
from collections.abc import Iterable

from . import values
from .text_files import PathLike, read_text

_LARGEST = 4 << 20
_VERSION = re.compile(r"#\s*version\s*[:=]\s*(\w+)", re.I)


def _lines(path: PathLike) -> list[str]:
    """Without empty ones, and without Excel's note of the separator."""
    lines = io.StringIO(read_text(path, _LARGEST).replace("\xa0", " "), newline=None)
    return [
        line for line in lines if line.strip(' \t\n,;"') and not line.lower().startswith("sep=")
    ]


def _is_comment(line: str) -> bool:
    """A spreadsheet's error value is none, though it begins like one."""
    return bool(re.match(r'[ "]*#(?!N/A|[A-Z/0]+[!?])', line))


def is_table(path: PathLike) -> bool:
    """Its first line has several cells, and none of the signs of YAML or JSON."""
    first = next((line for line in _lines(path) if not _is_comment(line)), "")
    return bool(re.search(r"[,;\t]", first.strip())) and not re.search(
        r"[:{]|^\s*[\[%]|^---", first
    )


def read_table(path: PathLike, version: int, known: Iterable[str]) -> dict[str, list[str]]:
    """The columns by their `known` names, from a file of format `version` or older."""
    lines = _lines(path)
    for stated in filter(None, (_VERSION.match(line.lstrip(' "')) for line in lines)):
        if values.integer("version", stated[1], 1) > version:
            raise ValueError(f"it is newer than version {version}, which this gr-gabor reads")
    lines = [line for line in lines if not _is_comment(line)]
    separator = next(sign for sign in ";\t," if sign in lines[0].strip())
    try:
        heading, *rows = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    except csv.Error as error:
        raise ValueError(f"it is not CSV ({error})") from None

    # "Delay (ns)" is delay_ns. A column without a name numbers the rows, or is empty.
    cells = [re.sub(r"[()\[\]]", "", cell).strip() for cell in heading]
    names = {
        place: values.choice("a column of the CSV heading", cell, known)
        for place, cell in enumerate(cells)
        if cell
    }
    if len(set(names.values())) < len(names):
        raise ValueError("the CSV heading names a column twice")
    for row in rows:
        if any(map(str.strip, row[len(heading) :])):
            raise ValueError(f"the CSV row {separator.join(row)!r} has more cells than the heading")
        row += [""] * (len(heading) - len(row))
        if separator != ";" and (
            grouped := [c for c in row if re.fullmatch(r"\s*-?[1-9]\d{0,2},\d{3}\s*", c)]
        ):
            raise ValueError(
                f"{grouped[0]!r} may have a decimal comma or be thousands; write it plainly"
            )
    # Where commas do not separate, or are quoted, they are decimal points.
    return {
        name: [row[place].strip().replace(",", ".") for row in rows]
        for place, name in names.items()
    }
