# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings. The sigmf library handles the metadata; the samples are streamed."""

import collections
import contextlib
import datetime
import hashlib
import json
import lzma
import math
import os
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any, NamedTuple

from .._extension import native
from ..base import values
from ..base.text_files import decode_text
from ..frame_format import FrameFormat
from .joining import joined
from .recording import Mark, Recording, read_pieces
from .sample_types import SampleType
from .sigmf_collections import COLLECTION, META, in_order, listed_recordings

_DATA = ".sigmf-data"
_ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_LARGEST_META = 1 << 28
_DAMAGED = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError)

#: Opens a file of the recording by name, and gives its size.
Opener = Callable[[str], tuple[IO[bytes], int]]


def library() -> Any:
    try:
        import sigmf
    except ImportError:
        raise ValueError("SigMF needs the Python package sigmf: pip install sigmf") from None
    return sigmf


def is_sigmf(name: str) -> bool:
    return name.lower().endswith((META, _DATA, *_ARCHIVES))


def complete_stem(name: str) -> str:
    """The recording that a bare stem stands for, or else the name as it is."""
    candidates = (name + suffix for suffix in ("", META, *_ARCHIVES, COLLECTION))
    return next(filter(os.path.isfile, candidates), name)


def files_of(name: str) -> tuple[str, ...]:
    """An archive, or the metadata file and the data file."""
    if name.lower().endswith(_ARCHIVES):
        return (name,)
    stem, upper = name[: -len(META)], name[-len(META) :].isupper()
    return tuple(stem + (suffix.upper() if upper else suffix) for suffix in (META, _DATA))


def _open_file(name: str) -> tuple[IO[bytes], int]:
    return open(name, "rb"), os.path.getsize(name)


def _open_archive(name: str, stack: contextlib.ExitStack) -> tuple[list[str], Opener]:
    """The names of its recordings' metadata files, and the way to its files."""
    open_member: Callable[[str], Any]
    if zipfile.is_zipfile(name) and not tarfile.is_tarfile(name):
        zipped = stack.enter_context(zipfile.ZipFile(name))
        sizes = {entry.filename: entry.file_size for entry in zipped.infolist()}
        open_member = zipped.open
    else:
        tar = stack.enter_context(tarfile.open(name))  # noqa: SIM115
        sizes = {member.name: member.size for member in tar if member.isfile()}
        open_member = tar.extractfile

    def opener(member: str) -> tuple[IO[bytes], int]:
        if member not in sizes:
            raise ValueError(f"the archive lacks {member}")
        file: Any = open_member(member)
        return file, sizes[member]

    # macOS adds a "._" file beside each real one.
    real = [member for member in sizes if not os.path.basename(member).startswith("._")]
    listed = [listed_recordings(n, opener(n)[0]) for n in real if n.endswith(COLLECTION)]
    found = in_order([n for n in real if n.endswith(META)], listed[0] if listed else [])
    if not found:
        raise ValueError("the archive holds no SigMF recording")
    return found, opener


def _read_metadata(file: IO[bytes], size: int) -> Any:
    if size > _LARGEST_META:
        raise ValueError("its metadata is larger than the limit of 256 MiB")
    try:
        content = json.loads(decode_text(file.read()))
        parts = {"global": dict(content["global"]), "annotations": []}
        parts["captures"] = [dict(capture) for capture in content.get("captures", [])]
    except json.JSONDecodeError as error:
        raise ValueError(f"its metadata is not JSON: {error}") from None
    except (LookupError, TypeError, AttributeError, RecursionError):
        raise ValueError("its metadata lacks SigMF's `global` and `captures`") from None
    return library().SigMFFile(metadata=parts)


class _Capture(NamedTuple):
    start: int  # in the file's samples
    header_bytes: int
    mark: Mark


def _time(text: object) -> tuple[int, float] | None:
    """Python's own reader keeps only microseconds."""
    if not (parts := re.fullmatch(r"(.{19})(\.\d+)?(Z|[+-]\d\d:\d\d)?", str(text))):
        return None
    try:
        moment = datetime.datetime.fromisoformat(
            parts[1] + (parts[3] or "Z").replace("Z", "+00:00")
        )
    except ValueError:
        return None
    return int(moment.timestamp()), float(parts[2] or 0)


def _captures(metadata: Any, size: int, remarks: list[str]) -> list[_Capture]:
    def number(capture: dict[str, Any], name: str, most: float = math.inf) -> int:
        return values.integer(name, capture.get(name, 0), 0, most)

    offset = values.integer("core:offset", metadata.get_global_field("core:offset", 0))
    listed = sorted(metadata.get_captures(), key=lambda c: number(c, "core:sample_start"))
    if listed and number(listed[0], "core:sample_start") < offset:
        remarks.append(
            "core:sample_start is below core:offset, so it is counted from the file's start"
        )
        offset = 0
    captures, lead = [], None
    for capture in listed:
        start, missing = number(capture, "core:sample_start") - offset, None
        if "core:global_index" in capture:
            earlier, lead = lead, number(capture, "core:global_index") - start
            missing = None if earlier is None else lead - earlier
        elif lead is None:
            lead = offset
        centre_hz = capture.get("core:frequency")
        mark = Mark(
            centre_hz if isinstance(centre_hz, int | float) and math.isfinite(centre_hz) else None,
            _time(capture.get("core:datetime")),
            missing,
            precision_s=10.0 ** -min(len(str(capture.get("core:datetime"))[20:].rstrip("Z")), 6),
        )
        captures.append(_Capture(start, number(capture, "core:header_bytes", size), mark))
    return captures


def _pieces(
    file: IO[bytes], end: int, captures: list[_Capture], recording: Recording, sha512: object
) -> Iterator[bytes | Mark]:
    """Each capture may begin with a header to skip."""
    digest = hashlib.sha512()

    def read(most: int) -> bytes:
        data = file.read(most)
        digest.update(data if sha512 else b"")
        return data

    def skip(count: float) -> None:
        collections.deque(read_pieces(read, count), 0)

    try:
        done = 0
        for start, header_bytes, mark in captures:
            count = (start - done) * recording.instant_bytes
            yield from read_pieces(read, min(count, end - file.tell()))
            skip(header_bytes)
            yield mark
            done = start
        yield from read_pieces(read, end - file.tell())
        skip(math.inf if sha512 else 0)
    except _DAMAGED as error:
        raise ValueError(f"the archive is damaged: {error}") from None
    if sha512 and digest.hexdigest() != str(sha512).lower():
        recording.remarks.append(
            "the samples do not match core:sha512: they are changed or damaged"
        )


def _unknown_extensions(listed: object) -> Iterator[str]:
    for entry in listed if isinstance(listed, list) else []:
        if (
            isinstance(entry, dict)
            and entry.get("optional") is False
            and entry.get("name") != "gabor"
        ):
            yield f"it requires the SigMF extension {entry.get('name')!r}, which is not used here"


def _recordings(name: str, stack: contextlib.ExitStack) -> list[tuple[str, Opener]]:
    """Each one's metadata file, and the way to it."""
    opener: Opener = _open_file
    if name.lower().endswith(COLLECTION):
        found = listed_recordings(name, opener(name)[0])
    elif name.lower().endswith((META, _DATA)):
        found = [files_of(name)[0]]
    else:
        found, opener = _open_archive(name, stack)
    if len(found) > native.MOST_ANTENNAS:
        raise ValueError(
            f"it holds {len(found)} recordings, past the limit of {native.MOST_ANTENNAS} "
            "antennas; name those that you want"
        )
    if opener is _open_file:
        return [(meta_name, opener) for meta_name in found]
    # A compressed archive can only be read forwards, so each recording opens it anew.
    return [(found[0], opener), *((n, _open_archive(name, stack)[1]) for n in found[1:])]


def open_sigmf(name: str, stack: contextlib.ExitStack) -> Recording:
    """The recordings of a collection, or of an archive, are read as antennas."""
    try:
        each = [_open_one(*found, stack) for found in _recordings(name, stack)]
    except _DAMAGED:
        raise ValueError("it is not a whole SigMF archive") from None
    recording = joined(each)
    if len(each) > 1:
        stems = ", ".join(os.path.basename(one.name)[: -len(META)] for one in each)
        recording.remarks.append(f"{name} is read as the antennas {stems}")
    recording.name = name
    return recording


def _open_one(meta_name: str, opener: Opener, stack: contextlib.ExitStack) -> Recording:
    file, size = opener(meta_name)
    with file:
        metadata = _read_metadata(file, size)
    field = metadata.get_global_field

    datatype = str(field("core:datatype")).strip()
    if datatype.lower().startswith("r"):
        raise ValueError(f"its samples are real ({datatype}), but I and Q are needed")
    sample_type = SampleType.named(values.choice("core:datatype", datatype, SampleType.NAMES))
    antennas = values.integer(
        "core:num_channels", field("core:num_channels", 1), 1, native.MOST_ANTENNAS
    )
    rate = field("core:sample_rate")

    data_name = files_of(meta_name)[1]
    if dataset := field("core:dataset"):
        data_name = os.path.join(os.path.dirname(meta_name), os.path.basename(str(dataset)))
    file, size = opener(data_name)
    stack.enter_context(file)
    remarks = list(_unknown_extensions(field("core:extensions")))
    captures = _captures(metadata, size, remarks)
    end = size - values.integer("core:trailing_bytes", field("core:trailing_bytes", 0), 0, size)
    sample_rate = None if rate is None else values.number("core:sample_rate", rate, 1)
    settings = field("gabor:format")
    known = FrameFormat.__dataclass_fields__.keys()
    if settings is not None and not (isinstance(settings, dict) and settings.keys() <= known):
        raise ValueError("its gabor:format is not a frame format that this gr-gabor reads")
    recording = Recording(
        meta_name, sample_type, iter(()), sample_rate, (meta_name, data_name), settings, remarks
    )
    recording.antennas = antennas
    recording.centre_hz = captures[0].mark.centre_hz if captures else None
    recording.pieces = _pieces(file, end, captures, recording, field("core:sha512"))
    return recording
