# SPDX-License-Identifier: GPL-3.0-or-later
"""Unpacks gzip, bzip2 and xz as they stream in, and packs them as they stream out."""

import bz2
import gzip
import lzma
import zipfile
import zlib
from collections.abc import Callable
from typing import Any, NamedTuple

from ..endpoints import Source

HEAD_BYTES = 512


class Method(NamedTuple):
    name: str
    magic: bytes
    open: Callable[[Any], Any]
    unpacker: Callable[[], Any]
    packer: Callable[[], Any]


#: By extension.
METHODS = {
    ".gz": Method(
        "gzip",
        b"\x1f\x8b\x08",
        gzip.open,
        lambda: zlib.decompressobj(31),
        lambda: zlib.compressobj(1, wbits=31),
    ),
    ".bz2": Method("bzip2", b"BZh", bz2.open, bz2.BZ2Decompressor, bz2.BZ2Compressor),
    ".xz": Method(
        "xz", b"\xfd7zXZ\0", lzma.open, lzma.LZMADecompressor, lambda: lzma.LZMACompressor(preset=0)
    ),
}


def without_extension(name: str) -> str:
    return next((name[: -len(end)] for end in METHODS if name.lower().endswith(end)), name)


def method_of(head: bytes) -> Method | None:
    """Samples may begin like any of these by chance, so the head must also unpack."""
    for method in METHODS.values():
        if head.startswith(method.magic):
            try:
                method.unpacker().decompress(head, 1 << 16)
            except (OSError, zlib.error, lzma.LZMAError):
                return None
            return method
    return None


def unpacked(source: Source, method: Method, remarks: list[str]) -> Source:
    """A recorder that was cut off leaves no proper end. What it wrote is still given."""
    file = method.open(source)

    def fetch(most: int) -> bytes:
        try:
            return b"" if file.closed else file.read1(most)
        except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
            if getattr(error, "errno", None):
                raise
            remarks.append(f"{source.name} is cut short or damaged ({method.name}: {error})")
            file.close()
            return b""

    return Source(source.name, fetch)


def zip_member(archive: zipfile.ZipFile, member: str, name: str) -> Source:
    try:
        file = archive.open(member)
    except RuntimeError as error:  # encrypted, or packed by a method that Python lacks
        raise ValueError(f"it is a zip archive that cannot be unpacked: {error}") from None

    def fetch(most: int) -> bytes:
        try:
            return file.read(most)
        except (zipfile.BadZipFile, EOFError, zlib.error, lzma.LZMAError) as error:
            raise ValueError(f"the zip archive {name} is damaged: {error}") from None

    return Source(name, fetch)
