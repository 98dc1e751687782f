# SPDX-License-Identifier: GPL-3.0-or-later
"""SIGINT and SIGTERM: at once, or at the next point where the output is whole."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any

_GRACE_S = 0.8


class Interrupted(KeyboardInterrupt):
    def __init__(self, number: int) -> None:
        self.number = number


@contextlib.contextmanager
def _handled(handler: Callable[[int, Any], None], *numbers: int) -> Iterator[None]:
    previous = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, earlier in previous.items():
            signal.signal(number, earlier)


def raising() -> contextlib.AbstractContextManager[None]:
    """Either signal raises Interrupted."""

    def interrupt(number: int, frame: Any) -> None:
        raise Interrupted(number)

    return _handled(interrupt, signal.SIGINT, signal.SIGTERM)


class Stop(threading.Event):
    """Set by a signal, or by the command itself."""

    signal_number = 0


@contextlib.contextmanager
def deferred(duration_s: float | None = None) -> Iterator[Stop]:
    """A signal sets the event, and is raised once the block has ended.

    It is raised early if the block is still stuck, on a full pipe say, after a short
    grace. The event is also set after `duration_s`.
    """
    stop = Stop()

    def note(number: int, frame: Any) -> None:
        if number == signal.SIGALRM:
            raise Interrupted(stop.signal_number)
        if not stop.signal_number:
            stop.signal_number = number
            signal.setitimer(signal.ITIMER_REAL, _GRACE_S)
            # A handler must not take the event's lock: the thread it interrupts may hold it.
            threading.Thread(target=stop.set).start()

    timer = threading.Timer(duration_s or 0, stop.set)
    with _handled(note, signal.SIGINT, signal.SIGTERM, signal.SIGALRM):
        if duration_s:
            timer.start()
        try:
            yield stop
        finally:
            finishing()
            timer.cancel()
    if stop.signal_number:
        raise Interrupted(stop.signal_number)


def finishing() -> None:
    """Says that the command is not stuck, but is completing its output."""
    signal.setitimer(signal.ITIMER_REAL, 0)
