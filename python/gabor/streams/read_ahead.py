# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads on a thread of its own, to learn when an input has nothing more just now."""

import contextlib
import queue
import threading
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

_Piece = TypeVar("_Piece")
_HELD_PIECES = 8
_END = object()


def read_ahead(pieces: Iterable[_Piece], pause: _Piece) -> Iterator[_Piece]:
    """The same pieces, with `pause` before each one that has to be waited for."""
    ready: queue.Queue[Any] = queue.Queue(_HELD_PIECES)
    is_abandoned = threading.Event()

    def read() -> None:
        try:
            for piece in pieces:
                ready.put(piece)
                if is_abandoned.is_set():
                    return
            ready.put(_END)
        except Exception as error:
            ready.put(error)

    threading.Thread(target=read, daemon=True).start()
    try:
        while True:
            if ready.empty():
                yield pause
            if (piece := ready.get()) is _END:
                return
            if isinstance(piece, Exception):
                raise piece
            yield piece
    finally:
        is_abandoned.set()
        with contextlib.suppress(queue.Empty):
            ready.get_nowait()  # lets the reader past its put()
