# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a recording for each antenna as one recording of them all."""

import contextlib
import threading
from collections.abc import Iterator, Sequence

from .joining import joined
from .reading import open_recording
from .recording import Recording


@contextlib.contextmanager
def open_antennas(
    names: Sequence[str], sample_type: str | None, stop: threading.Event
) -> Iterator[Recording]:
    """The recordings must begin at the same instant. Each may hold several antennas."""
    if list(names).count("-") > 1:
        raise ValueError("standard input can serve only one of the inputs")
    with contextlib.ExitStack() as stack:
        yield joined([stack.enter_context(open_recording(n, sample_type, stop)) for n in names])
