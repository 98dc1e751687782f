# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings. The sigmf library handles the metadata; the samples are streamed."""

import contextlib
import json
import lzma
import os
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any

from ..base import values
from ..base.text_files import decode_text
from ..frame_format import FrameFormat
from .recording import Recording, read_pieces
from .sample_types import SampleType

_META, _DATA = ".sigmf-meta", ".sigmf-data"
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
    return name.lower().endswith((_META, _DATA, *_ARCHIVES))


def complete_stem(name: str) -> str:
    """The recording that a bare stem stands for, or else the name as it is."""
    candidates = (name + suffix for suffix in ("", _META, *_ARCHIVES))
    return next(filter(os.path.isfile, candidates), name)


def files_of(name: str) -> tuple[str, ...]:
    """An archive, or the metadata file and the data file."""
    if name.lower().endswith(_ARCHIVES):
        return (name,)
    stem, upper = name[: -len(_META)], name[-len(_META) :].isupper()
    return tuple(stem + (suffix.upper() if upper else suffix) for suffix in (_META, _DATA))


def _open_file(name: str) -> tuple[IO[bytes], int]:
    return open(name, "rb"), os.path.getsize(name)


def _open_archive(name: str, stack: contextlib.ExitStack) -> tuple[str, Opener]:
    open_member: Callable[[str], Any]
    if name.lower().endswith(".zip"):
        zipped = stack.enter_context(zipfile.ZipFile(name))
        sizes = {entry.filename: entry.file_size for entry in zipped.infolist()}
        open_member = zipped.open
    else:
        tar = stack.enter_context(tarfile.open(name))  # noqa: SIM115
        sizes = {member.name: member.size for member in tar if member.isfile()}
        open_member = tar.extractfile
    # macOS adds a "._" file beside each real one.
    found = [n for n in sizes if n.endswith(_META) and not os.path.basename(n).startswith("._")]
    if len(found) != 1:
        raise ValueError(f"the archive holds {len(found)} recordings; unpack it and name one")

    def opener(member: str) -> tuple[IO[bytes], int]:
        if member not in sizes:
            raise ValueError(f"the archive lacks {member}")
        file: Any = open_member(member)
        return file, sizes[member]

    return found[0], opener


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


def _pieces(file: IO[bytes], end: int, headers: list[tuple[int, int]]) -> Iterator[bytes]:
    """The captures run on into each other, but each may begin with a header to skip."""
    try:
        done = 0
        for start, header in headers:
            yield from read_pieces(file.read, min(start - done, end - file.tell()))
            file.seek(header, os.SEEK_CUR)
            done = start
        yield from read_pieces(file.read, end - file.tell())
    except _DAMAGED as error:
        raise ValueError(f"the archive is damaged: {error}") from None


def open_sigmf(name: str, stack: contextlib.ExitStack) -> Recording:
    files = files_of(name)
    try:
        meta_name, opener = (
            _open_archive(name, stack) if len(files) == 1 else (files[0], _open_file)
        )
        file, size = opener(meta_name)
        with file:
            metadata = _read_metadata(file, size)
    except _DAMAGED:
        raise ValueError("it is not a whole SigMF archive") from None
    field = metadata.get_global_field

    datatype = str(field("core:datatype")).strip()
    if datatype.lower().startswith("r"):
        raise ValueError(f"its samples are real ({datatype}), but I and Q are needed")
    sample_type = SampleType.named(values.choice("core:datatype", datatype, SampleType.NAMES))
    values.integer("core:num_channels", field("core:num_channels", 1), 1, 1)
    rate = field("core:sample_rate")

    data_name = files_of(meta_name)[1]
    if dataset := field("core:dataset"):
        data_name = os.path.join(os.path.dirname(meta_name), os.path.basename(str(dataset)))
    file, size = opener(data_name)
    stack.enter_context(file)
    offset = values.integer("core:offset", field("core:offset", 0))
    headers = sorted(
        (
            max(
                values.integer("core:sample_start", capture.get("core:sample_start", 0)) - offset, 0
            )
            * sample_type.size,
            values.integer("core:header_bytes", capture.get("core:header_bytes", 0), 0, size),
        )
        for capture in metadata.get_captures()
    )
    end = size - values.integer("core:trailing_bytes", field("core:trailing_bytes", 0), 0, size)
    sample_rate = None if rate is None else values.number("core:sample_rate", rate, 1)
    settings = field("gabor:format")
    known = FrameFormat.__dataclass_fields__.keys()
    if settings is not None and not (isinstance(settings, dict) and settings.keys() <= known):
        raise ValueError("its gabor:format is not a frame format that this gr-gabor reads")
    pieces = _pieces(file, end, headers)
    return Recording(name, sample_type, pieces, sample_rate, (*files, data_name), settings)
