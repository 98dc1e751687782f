# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens whatever the user names as a source of samples."""

import contextlib
import threading
from collections.abc import Iterable, Iterator

import numpy as np

from ..base.types import Array
from ..frame_format import FrameFormat
from . import endpoints, sigmf_files
from .readers import wav
from .recording import Recording, read_pieces
from .resampling import Resampler, check_rate
from .sample_types import SampleType

_NOT_SAMPLES = {
    b"\x1f\x8b\x08": "it is compressed with gzip; unpack it, or pipe it through zcat",
    b"PK\x03\x04": "it is a zip archive; unpack it",
    b"\xfd7zXZ": "it is compressed with xz; unpack it, or pipe it through xzcat",
    b"\x93NUMPY": "it is a NumPy file; write the samples with array.astype('complex64').tofile()",
}


def _open(
    name: str, stated: str | None, stop: threading.Event, stack: contextlib.ExitStack
) -> Recording:
    if endpoints.is_udp(name):
        return Recording(name, SampleType.named(stated or "cf32"), endpoints.datagrams(name, stop))
    if sigmf_files.is_sigmf(name):
        return sigmf_files.open_sigmf(name, stack)
    source = stack.enter_context(contextlib.closing(endpoints.Input(name, stop)))
    head = source.peek(12)
    if head.startswith(wav.MAGIC) or name.lower().endswith(".wav"):
        return wav.open_wav(source)
    for magic, reason in _NOT_SAMPLES.items():
        if head.startswith(magic) and not stated:
            raise ValueError(reason)
    return Recording(source.name, SampleType.of_file(name, stated), read_pieces(source.read_some))


@contextlib.contextmanager
def open_recording(
    name: str, sample_type: str | None, stop: threading.Event
) -> Iterator[Recording]:
    """Raw samples, SigMF or WAV. `sample_type` is for raw ones; the others state theirs."""
    name = sigmf_files.complete_stem(name)
    with contextlib.ExitStack() as stack:
        try:
            recording = _open(name, sample_type, stop, stack)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
        recording.files += (name,)
        yield recording


def at_format_rate(pieces: Iterable[Array], rate: float, fmt: FrameFormat) -> Iterator[Array]:
    """The pieces, resampled. A rate that cannot work is refused before any is read."""
    resampler = Resampler(check_rate(fmt, rate), fmt.sample_rate)

    def converted() -> Iterator[Array]:
        yield from map(resampler.process, pieces)
        yield resampler.process(np.zeros(0, np.complex64), final=True)

    return converted()
