# SPDX-License-Identifier: GPL-3.0-or-later
"""Files, pipes and UDP sockets behind one pair of interfaces, which a signal can stop."""

import errno
import os
import select
import socket
import stat
import sys
import threading
import urllib.parse
from collections.abc import Callable, Iterable, Iterator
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


class Source:
    """Bytes from a function that gives some, up to a number, and nothing only at the end."""

    def __init__(self, name: str, fetch: Callable[[int], bytes]) -> None:
        self.name, self._fetch, self._unread = name, fetch, b""

    def read_some(self, most: int) -> bytes:
        """Whatever has arrived, and nothing only at the end."""
        if self._unread:
            data, self._unread = self._unread[:most], self._unread[most:]
            return data
        return self._fetch(most)

    def read(self, count: int) -> bytes:
        """That many bytes, and fewer only at the end."""
        data = b""
        while len(data) < count and (more := self.read_some(count - len(data))):
            data += more
        return data

    def seekable(self) -> bool:
        return False

    def peek(self, count: int) -> bytes:
        data = self.read(count)
        self._unread = data + self._unread
        return data


def _without_waiting(path: str, flags: int) -> int:
    """Opening a FIFO would wait for its other end, deaf to `stop`."""
    descriptor = os.open(path, flags | os.O_NONBLOCK, 0o666)
    os.set_blocking(descriptor, True)
    return descriptor


class Input(Source):
    """A file, a pipe, or "-" for standard input. Setting `stop` acts as its end."""

    def __init__(self, name: str, stop: threading.Event) -> None:
        named = name != "-"
        file = open(name if named else 0, "rb", 0, closefd=named, opener=_without_waiting)  # noqa: SIM115
        super().__init__(
            name if named else "standard input",
            lambda most: file.read(most) if _wait(file, stop) else b"",
        )
        self._file = file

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


def _open_to_write(name: str, stop: threading.Event) -> Any:
    """A FIFO that nobody reads until `stop` takes nothing."""
    while True:
        try:
            return open(name, "wb", 0, opener=_without_waiting)
        except OSError as error:
            if error.errno != errno.ENXIO or not stat.S_ISFIFO(os.stat(name).st_mode):
                raise
        if stop.wait(_POLL_S):
            return open(os.devnull, "wb", 0)


class Output:
    """A file, a pipe, "-" for standard output, or udp://HOST:PORT. Nothing is buffered."""

    def __init__(self, name: str, stop: threading.Event | None = None) -> None:
        self.name = "standard output" if name == "-" else name
        self._file: Any
        self._address = None
        if is_udp(name):
            self._file, self._address = _udp_socket(name)
        elif name == "-":
            self._file = open(sys.stdout.fileno(), "wb", 0, closefd=False)  # noqa: SIM115
        else:
            self._file = _open_to_write(name, stop or threading.Event())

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

    def rewrite_start(self, data: bytes) -> None:
        os.pwrite(self._file.fileno(), data, 0)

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
