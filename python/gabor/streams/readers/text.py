# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples as lines of text: bladeRF's CSV, and what NumPy, MATLAB and Octave print."""

import codecs
import re
import unicodedata
from collections.abc import Iterator

import numpy as np

from ...base.text_files import encoding_of
from ..endpoints import Source
from ..recording import Recording, read_pieces
from ..sample_types import SampleType

_HEAD_BYTES = 1 << 14
_MOST_HEADING_LINES = 100
_NUMBER = rb"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|[+-]?(?i:nan|inf)"
_NUMBERS = re.compile(_NUMBER)
_BOOKKEEPERS_MINUS = re.compile(rb'\(\d*\.\d+\)|\d-"?[ ]*[,;\t\r\n]')


def _plain(text: str) -> bytes:
    """In ASCII, with a question mark for each sign that has no form in it."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")
    return text.encode("ascii", "replace")


def is_text(head: bytes) -> bool:
    body = _plain(head.decode(encoding_of(head), "replace"))
    has_lines = b"\n" in body or b"\r" in body
    return has_lines and not re.search(rb"[^\t\n\r -~]", body) and 20 * body.count(b"?") < len(body)


def _in_ascii(source: Source) -> Source:
    decoder = codecs.getincrementaldecoder(encoding_of(source.peek(4)))("replace")

    def fetch(most: int) -> bytes:
        while data := source.read_some(most):
            if text := decoder.decode(data):
                return _plain(text)
        return b""

    return Source(source.name, fetch)


def _numbers(text: bytes, decimal_comma: bool) -> list[bytes]:
    return _NUMBERS.findall(
        (text.replace(b",", b".") if decimal_comma else text)
        .replace(b"+ ", b"+")
        .replace(b"- ", b"-")
    )


def _is_numbers(line: bytes) -> bool:
    return bool(_NUMBERS.search(line)) and not _NUMBERS.sub(b"", line).strip(b' \t\r\n,;()"ij+-')


def open_text(source: Source) -> Recording:
    """After any heading, each line is I and Q, perhaps behind a time or an index."""
    source = _in_ascii(source)
    lines = source.peek(_HEAD_BYTES).splitlines(keepends=True)
    first = next(
        (n for n, line in enumerate(lines[:_MOST_HEADING_LINES]) if _is_numbers(line)), None
    )
    decimal_comma = first is not None and b";" in lines[first]
    columns = 0 if first is None else len(_numbers(lines[first], decimal_comma))
    if columns not in (2, 3):
        raise ValueError("it is text, but its lines are not samples such as `0.12,-0.5`")
    source.read(sum(map(len, lines[:first])))

    def convert(text: bytes) -> bytes:
        if odd := _BOOKKEEPERS_MINUS.search(text):
            raise ValueError(
                f"{source.name} has {odd[0].decode().strip()!r}; write a negative number as -0.5"
            )
        numbers = np.array(_numbers(text, decimal_comma), float)
        rows = sum(bool(line.strip()) for line in text.splitlines())
        if numbers.size != rows * columns:
            raise ValueError(f"{source.name} has a line that is not {columns} numbers")
        return numbers.reshape(-1, columns)[:, -2:].tobytes()

    def pieces() -> Iterator[bytes]:
        rest = b""
        for piece in read_pieces(source.read_some):
            text = rest + piece
            end = max(text.rfind(b"\n"), text.rfind(b"\r")) + 1
            yield convert(text[:end] if len(text) - end < _HEAD_BYTES else text)
            rest = text[end:]
        if len(_numbers(rest, decimal_comma)) == columns:
            yield convert(rest)
        elif rest.strip():
            recording.remarks.append(f"{source.name} ends in a torn line, which was left out")

    recording = Recording(source.name, SampleType.named("cf64"), pieces())
    return recording
