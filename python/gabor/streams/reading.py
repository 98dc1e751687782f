# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens whatever the user names as a source of samples."""

import codecs
import contextlib
import os
import threading
import zipfile
from collections.abc import Iterable, Iterator

import numpy as np

from ..base import array_files
from ..base.types import Array
from ..frame_format import FrameFormat
from . import endpoints, sigmf_files
from .endpoints import Source
from .readers import arrays, compressed, file_meta, foreign, names, sdriq, text, udp, wav
from .recording import Mark, Recording, read_pieces
from .resampling import Resampler, check_rate
from .sample_types import SampleType
from .sigmf_collections import COLLECTION

_CF32 = SampleType.named("cf32")
_SNIFFED_BYTES = 1 << 18
_MOST_WRAPPINGS = 4
#: A live stream is not held up for more than so many bytes, unless it begins like one of these.
_FIRST_BYTES = 32
_LONG_HEADS = (*(m.magic for m in compressed.METHODS.values()), codecs.BOM_UTF8)


class _Opener:
    """Knows a file by its content first, and then by its name."""

    def __init__(
        self, stated: str | None, stop: threading.Event, stack: contextlib.ExitStack
    ) -> None:
        self._stated, self._stop, self._stack = stated, stop, stack
        self._wrappings = 0

    def open(self, path: str) -> Recording:
        if endpoints.is_udp(path):
            sample_type = SampleType.named(self._stated or "cf32")
            pieces = udp.without_headers(endpoints.Datagrams(path, self._stop), sample_type.size)
            return Recording(path, sample_type, pieces, is_raw=True)
        if sigmf_files.is_sigmf(path) or path.lower().endswith(COLLECTION):
            return sigmf_files.open_sigmf(path, self._stack)
        source = self._input(path)
        if os.path.isfile(headers := f"{path}.hdr") and file_meta.is_header(
            (detached := self._input(headers)).peek(200)
        ):
            recording = file_meta.open_file_meta(detached, source)
            recording.files = (headers,)
            return recording
        return self._by_content(source, path, path if os.path.isfile(path) else None)

    def _input(self, path: str) -> Source:
        return self._stack.enter_context(contextlib.closing(endpoints.Input(path, self._stop)))

    def _by_content(self, source: Source, name: str, path: str | None) -> Recording:
        """`name` is without its wrappings' extensions, and `path` None for a stream."""
        self._wrappings += 1
        if self._wrappings > _MOST_WRAPPINGS:
            raise ValueError(f"it is packed more than {_MOST_WRAPPINGS - 1} times over; unpack it")
        head = source.peek(_FIRST_BYTES)
        is_wordy = head.isascii() and any(head)
        if path or is_wordy or head.startswith(_LONG_HEADS) or file_meta.is_dict(head):
            head = source.peek(compressed.HEAD_BYTES)
        if method := compressed.method_of(head):
            remarks: list[str] = []
            inner = compressed.unpacked(source, method, remarks)
            tarred = path if inner.peek(262)[257:] == b"ustar" else None
            recording = self._by_content(inner, compressed.without_extension(name), tarred)
            recording.pieces = _then(recording, remarks)
            return recording
        if path and head[257:262] == b"ustar":
            return sigmf_files.open_sigmf(path, self._stack)
        if path and head.startswith(array_files.ZIP_MAGIC) and zipfile.is_zipfile(path):
            return self._zip(path)
        if head.startswith(wav.MAGIC) and head[8:12] == b"WAVE":
            return wav.open_wav(source)
        if head.startswith(array_files.NPY_MAGIC):
            return arrays.open_npy(source)
        if array_files.is_matlab(head):
            return arrays.open_matlab(source)
        if file_meta.is_header(head):
            return file_meta.open_file_meta(source, source)
        if sdriq.is_header(head):
            return sdriq.open_sdriq(source)
        if text.is_text(head):
            return text.open_text(source)
        foreign.refuse_foreign(head)
        if head.startswith(compressed.METHODS[".gz"].magic) and not self._stated:
            raise ValueError("it begins as gzip, but does not unpack; if raw, give its type")
        return self._raw(source, name)

    def _zip(self, path: str) -> Recording:
        archive = self._stack.enter_context(zipfile.ZipFile(path))
        members = [
            entry.filename
            for entry in archive.infolist()
            if not entry.is_dir() and not os.path.basename(entry.filename).startswith(".")
        ]
        if any(map(sigmf_files.is_sigmf, members)):
            return sigmf_files.open_sigmf(path, self._stack)
        if len(members) > 1 and all(member.endswith(".npy") for member in members):
            return arrays.open_npz(path, archive)
        if len(members) != 1:
            raise ValueError(f"it is a zip archive of {len(members)} files; unpack it and name one")
        return self._by_content(compressed.zip_member(archive, members[0], path), members[0], None)

    def _raw(self, source: Source, name: str) -> Recording:
        if name.lower().endswith(".wav"):
            raise ValueError("it is not a WAV file")
        sample_type, remarks = SampleType.of_file(name, self._stated), []
        if (
            not self._stated
            and sample_type != _CF32
            and _CF32.is_plausible(source.peek(_SNIFFED_BYTES))
        ):
            remarks = [f"{source.name} holds cf32, not the {sample_type.name} that its name says"]
            sample_type = _CF32
        return Recording(
            source.name, sample_type, read_pieces(source.read_some), remarks=remarks, is_raw=True
        )


def _then(recording: Recording, remarks: list[str]) -> Iterator[bytes | Mark]:
    """Its pieces. After them, it gets the remarks that unpacking has made meanwhile."""
    pieces = recording.pieces

    def passed_on() -> Iterator[bytes | Mark]:
        yield from pieces
        recording.remarks += remarks

    return passed_on()


@contextlib.contextmanager
def open_recording(
    name: str, sample_type: str | None, stop: threading.Event
) -> Iterator[Recording]:
    """`sample_type` is for raw samples; the other kinds state theirs."""
    name = sigmf_files.complete_stem(name)
    with contextlib.ExitStack() as stack:
        try:
            recording = _Opener(sample_type, stop, stack).open(name)
        except (ValueError, zipfile.BadZipFile) as error:
            raise ValueError(f"{name}: {error}") from None
        recording.files += (name,)
        if sample_type and not recording.is_raw:
            recording.remarks.append(f"--sample-type has no effect, since {name} states its own")
        rate, centre_hz = (None, None) if endpoints.is_udp(name) else names.stated_by_name(name)
        recording.sample_rate = recording.sample_rate or rate
        if centre_hz and recording.sample_rate:
            recording.centre_hz = uncut_centre(recording, centre_hz, recording.sample_rate)
        recording.centre_hz = recording.centre_hz or centre_hz
        yield recording


def uncut_centre(recording: Recording, near_hz: float, rate: float) -> float | None:
    """A WAV file keeps 32 bits of its centre. This is the whole one, if it lies near `near_hz`."""
    if not (recording.centre_hz and recording.has_32_bit_centre):
        return recording.centre_hz
    whole_hz = recording.centre_hz + 2**32 * round((near_hz - recording.centre_hz) / 2**32)
    return whole_hz if abs(whole_hz - near_hz) <= rate / 2 else recording.centre_hz


def at_format_rate(pieces: Iterable[Array], rate: float, fmt: FrameFormat) -> Iterator[Array]:
    """The pieces, resampled. A rate that cannot work is refused before any is read."""
    resampler = Resampler(check_rate(fmt, rate), fmt.sample_rate)

    def converted() -> Iterator[Array]:
        yield from map(resampler.process, pieces)
        yield resampler.process(np.zeros(0, np.complex64), final=True)

    return converted()
