# SPDX-License-Identifier: GPL-3.0-or-later
"""The live window. It draws in a process of its own, so it cannot hold the receiver up."""

import collections
import contextlib
import math
import multiprocessing
import os
import queue
import signal
import time
from typing import Any

from ..frame_format import FrameFormat
from .figures import qt_canvas
from .link_view import Moment, Snapshot, draw_link

_INTERVAL_S = 0.25
_HISTORY = 480


def check_display() -> None:
    if not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        raise ValueError("--gui needs a display; `gr-gabor inspect` draws to a file")


class Window:
    def __init__(self, fmt: FrameFormat) -> None:
        context = multiprocessing.get_context("spawn")
        self._pictures = context.Queue(1)
        self._pictures.cancel_join_thread()
        self._process = context.Process(target=_show, args=(fmt, self._pictures), daemon=True)
        self._process.start()
        self._history: collections.deque[Moment] = collections.deque(maxlen=_HISTORY)
        self._start, self._due = time.monotonic(), 0.0

    def is_open(self) -> bool:
        if self._process.exitcode:
            raise RuntimeError("the window failed; is the display reachable, and PyQt5 installed?")
        return self._process.is_alive()

    def is_due(self) -> bool:
        return time.monotonic() >= self._due

    def show(self, snapshot: Snapshot, statistics: dict[str, Any]) -> bool:
        """Returns False, and skips this picture, if the window is still busy with the last."""
        self._due = time.monotonic() + _INTERVAL_S
        snr_db, loss = (
            math.nan if statistics[k] is None else statistics[k] for k in ("snr_db", "packet_loss")
        )
        self._history.append(
            (
                time.monotonic() - self._start,
                snr_db,
                loss,
                *snapshot.metadata.get("antenna_snr_db", []),
            )
        )
        title = f"{statistics['packets']} packets received, {statistics['lost_packets']} lost"
        with contextlib.suppress(queue.Full):
            self._pictures.put_nowait((snapshot, list(self._history), title))
            return True
        return False

    def show_until_closed(self, snapshot: Snapshot, statistics: dict[str, Any]) -> None:
        while self._pictures.full() and self.is_open():
            time.sleep(0.05)
        self.show(snapshot, statistics)
        self._process.join()
        self.is_open()

    def close(self) -> None:
        self._process.terminate()
        self._process.join()


def _show(fmt: FrameFormat, pictures: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the receiver closes the window
    os.nice(19)
    from matplotlib.backends.qt_compat import QtCore, QtWidgets
    from matplotlib.figure import Figure

    application = QtWidgets.QApplication(["gr-gabor"])
    figure = Figure((12.5, 7), layout="constrained")
    canvas = qt_canvas(figure)
    canvas.setWindowTitle("gr-gabor rx")
    parent = os.getppid()

    def refresh() -> None:
        if os.getppid() != parent:
            application.quit()
        with contextlib.suppress(queue.Empty):
            snapshot, history, title = pictures.get_nowait()
            draw_link(figure, fmt, fmt.sample_rate, snapshot, history)
            figure.suptitle(title)
            canvas.draw_idle()

    timer = QtCore.QTimer()
    timer.timeout.connect(refresh)
    timer.start(int(1000 * _INTERVAL_S))
    canvas.show()
    application.exec()
