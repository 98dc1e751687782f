# SPDX-License-Identifier: GPL-3.0-or-later
"""Serves the cabled virtual radios of the process that started it, until that process ends."""

import os
import sys
import threading

from .medium import Cables
from .server import Server


def _serve(name: str) -> None:
    stop = threading.Event()

    def wait_for_owner() -> None:
        os.read(0, 1)
        stop.set()

    threading.Thread(target=wait_for_owner, daemon=True).start()
    with Server(name, Cables()) as server:
        print("listening", flush=True)
        server.run(stop)


_serve(sys.argv[1])
