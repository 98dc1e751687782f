# SPDX-License-Identifier: GPL-3.0-or-later
"""Files, pipes and UDP sockets behind one pair of interfaces, which a signal can stop."""

import contextlib
import errno
import os
import select
import socket
import stat
import struct
import sys
import threading
import urllib.parse
from collections.abc import Callable, Iterable, Iterator
from typing import Any

_POLL_S = 0.1
_PAUSE_S = 0.5
_SO_MEMINFO = 55  # Linux's, whose last figure counts the drops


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

    def read_until_pause(self, count: int) -> bytes:
        """That many bytes, or fewer at the end or if the writer pauses, as one who types does."""
        data = self.read_some(count)
        while data and len(data) < count and select.select([self._file], [], [], _PAUSE_S)[0]:
            if not (more := self.read_some(count - len(data))):
                break
            data += more
        return data

    def close(self) -> None:
        self._file.close()


def _wait(source: Any, stop: threading.Event) -> bool:
    while not stop.is_set():
        if select.select([source], [], [], _POLL_S)[0]:
            return True
    return False


class Datagrams:
    """Listens at once, and gives each datagram until an empty one or `stop`.

    Those that find the kernel's queue full are `dropped`. It is short if they are to be `fresh`.
    """

    def __init__(self, name: str, stop: threading.Event, fresh: bool = False) -> None:
        self._stop, self._dropped = stop, 0
        self._listener, address = _udp_socket(name)
        self._listener.setsockopt(
            socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 17 if fresh else 1 << 24
        )
        try:
            self._listener.bind(address)
        except OSError as error:
            self._listener.close()
            raise OSError(error.errno, error.strerror, name) from None

    @property
    def dropped(self) -> int:
        with contextlib.suppress(OSError):  # once it is closed, the last count stands
            counts = self._listener.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, 36)
            self._dropped = struct.unpack("9I", counts)[-1]
        return self._dropped

    def __iter__(self) -> Iterator[bytes]:
        with self._listener:
            while _wait(self._listener, self._stop) and (data := self._listener.recv(65536)):
                yield data
            self._dropped = self.dropped


def is_live(name: str, descriptor: int) -> bool:
    """Whether another program is at the other end. `descriptor` is what "-" stands for."""
    try:
        return not stat.S_ISREG(os.stat(descriptor if name == "-" else name).st_mode)
    except OSError:
        return is_udp(name)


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
