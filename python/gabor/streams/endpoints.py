# SPDX-License-Identifier: GPL-3.0-or-later
"""Files, pipes and UDP sockets behind one pair of interfaces, which a signal can stop."""

import os
import select
import socket
import stat
import sys
import threading
import urllib.parse
from collections.abc import Iterable, Iterator
from typing import Any

_POLL_S = 0.1


def is_udp(name: str) -> bool:
    return name.lower().startswith("udp:")


def _udp_socket(name: str) -> tuple[socket.socket, Any]:
    """For udp://HOST:PORT. Without a host it stays on this machine."""
    try:
        url = urllib.parse.urlsplit(name)
        if not url.port:
            raise ValueError
    except ValueError:
        raise ValueError(f"{name} is not an address like udp://127.0.0.1:52001") from None
    host = url.hostname or "127.0.0.1"
    family, kind, _, _, address = socket.getaddrinfo(host, url.port, type=socket.SOCK_DGRAM)[0]
    return socket.socket(family, kind), address


class Input:
    """A file, a pipe, or "-" for standard input. Setting `stop` acts as its end."""

    def __init__(self, name: str, stop: threading.Event) -> None:
        self.name, self._stop = "standard input" if name == "-" else name, stop
        self._file = open(0 if name == "-" else name, "rb", 0, closefd=name != "-")  # noqa: SIM115
        self._unread = b""

    def read_some(self, most: int) -> bytes:
        """Whatever has arrived, and nothing only at the end."""
        if self._unread:
            data, self._unread = self._unread[:most], self._unread[most:]
            return data
        return self._file.read(most) if _wait(self._file, self._stop) else b""

    def read(self, count: int) -> bytes:
        """That many bytes, and fewer only at the end."""
        data = b""
        while len(data) < count and (more := self.read_some(count - len(data))):
            data += more
        return data

    def peek(self, count: int) -> bytes:
        data = self.read(count)
        self._unread = data + self._unread
        return data

    def close(self) -> None:
        self._file.close()


def _wait(source: Any, stop: threading.Event) -> bool:
    while not stop.is_set():
        if select.select([source], [], [], _POLL_S)[0]:
            return True
    return False


def datagrams(name: str, stop: threading.Event) -> Iterator[bytes]:
    """Listens at once, and gives each datagram until an empty one or `stop`."""
    listener, address = _udp_socket(name)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 24)
    try:
        listener.bind(address)
    except OSError as error:
        raise OSError(error.errno, error.strerror, name) from None

    def received() -> Iterator[bytes]:
        with listener:
            while _wait(listener, stop) and (data := listener.recv(65536)):
                yield data

    return received()


class Output:
    """A file, a pipe, "-" for standard output, or udp://HOST:PORT. Nothing is buffered."""

    def __init__(self, name: str) -> None:
        self.name = "standard output" if name == "-" else name
        self._file: Any
        self._address = None
        if is_udp(name):
            self._file, self._address = _udp_socket(name)
        else:
            target = sys.stdout.fileno() if name == "-" else name
            self._file = open(target, "wb", 0, closefd=name != "-")  # noqa: SIM115

    def write(self, data: Any) -> None:
        """Over UDP, one datagram."""
        rest = memoryview(data).cast("B")
        try:
            if self._address:
                self._file.sendto(rest, self._address)
                return
            while rest:
                rest = rest[self._file.write(rest) :]
        except OSError as error:
            raise OSError(error.errno, error.strerror, self.name) from None

    def close(self) -> None:
        self._file.close()


def refuse_overwrite(outputs: Iterable[str], inputs: Iterable[str]) -> None:
    """Raises if an output is one of the inputs, by whatever name or redirection."""

    def identity(name: str, descriptor: int) -> tuple[int, int] | None:
        try:
            status = os.stat(descriptor if name == "-" else name)
        except OSError:
            return None
        return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None

    read = {identity(name, 0) for name in inputs} - {None}
    for name in outputs:
        if identity(name, sys.stdout.fileno()) in read:
            raise ValueError(f"the output {name} is also an input; name another file")
