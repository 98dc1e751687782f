# SPDX-License-Identifier: GPL-3.0-or-later
"""Joins an air to its radios' drivers, and holds it to the wall clock where it can."""

import contextlib
import dataclasses
import fcntl
import select
import socket
import threading
import time
from collections.abc import Callable
from typing import Any

from . import messages
from .address import air_socket
from .air import Air
from .arguments import Arguments, split
from .medium import Medium
from .radio import Radio

_SHORTEST_STEP_S, _LONGEST_STEP_S, _IDLE_STEP_S = 1e-3, 3e-3, 0.02
#: An air that is further behind the wall clock gives that time up. If it raced to catch up, it
#: would take away the lead of timed bursts.
_MOST_BEHIND_S = 5e-3
_SOCKET_BYTES = 1 << 21  # or as many as the system allows


@dataclasses.dataclass
class _Client:
    socket: socket.socket
    radio: Radio | None = None
    side: str = ""  #: of a stream. The socket for a radio's settings has none.


class Server:
    """A context manager, which listens while it is entered."""

    def __init__(self, name: str, medium: Medium) -> None:
        self.air = Air(medium)
        self._name, self._path = name, air_socket(name)
        self._clients: dict[int, _Client] = {}
        self._stack = contextlib.ExitStack()

    def __enter__(self) -> "Server":
        lock = self._stack.enter_context(self._path.with_suffix(".lock").open("w"))
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self._stack.close()
            raise ValueError(f"an air named {self._name} is running already") from None
        self._path.unlink(missing_ok=True)  # that of an air that was killed
        self._listener = self._stack.enter_context(
            socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        )
        self._listener.bind(str(self._path))
        self._listener.listen()
        for path in (self._path, self._path.with_suffix(".lock")):
            self._stack.callback(path.unlink, missing_ok=True)
        return self

    def __exit__(self, *error: Any) -> None:
        for client in self._clients.values():
            client.socket.close()
        self._stack.close()

    def run(self, stop: threading.Event, tick: Callable[[], None] = lambda: None) -> None:
        air, zero = self.air, time.monotonic()
        while not stop.is_set():
            behind = time.monotonic() - zero - air.now
            if air.is_idle():
                air.advance(air.now + behind)
                self._exchange(_IDLE_STEP_S)
            else:
                zero += max(0, behind - _MOST_BEHIND_S)
                self._step(min(behind, _LONGEST_STEP_S))
            tick()

    def _step(self, seconds: float) -> None:
        until = self.air.now + seconds
        moves = seconds >= _SHORTEST_STEP_S and not self.air.waits_for_host(until)
        if moves:
            self.air.advance(until)
        self._exchange(0 if moves else _SHORTEST_STEP_S)

    def _exchange(self, timeout_s: float) -> None:
        poll = select.poll()
        poll.register(self._listener, select.POLLIN)
        for client in self._clients.values():
            wanted = select.POLLOUT * self._flush(client) | select.POLLIN * self._is_read(client)
            if wanted:
                poll.register(client.socket, wanted)
        for number, _ in poll.poll(1e3 * timeout_s):
            if number == self._listener.fileno():
                self._accept()
            else:
                self._read(self._clients[number])

    def _accept(self) -> None:
        accepted, _ = self._listener.accept()
        accepted.setblocking(False)
        accepted.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SOCKET_BYTES)
        self._clients[accepted.fileno()] = _Client(accepted)

    @staticmethod
    def _is_read(client: _Client) -> bool:
        """A host's writes block while its radio's buffers are full."""
        sender = client.radio.transmitter if client.radio and client.side == "tx" else None
        return not sender or sender.has_room()

    @staticmethod
    def _flush(client: _Client) -> bool:
        """Returns whether messages are left."""
        if not (client.radio and client.side):
            return False
        receiver = client.radio.receiver if client.side == "rx" else None
        outbox = client.radio.reports if client.side == "tx" else receiver and receiver.outbox
        with contextlib.suppress(BlockingIOError):
            while outbox:
                with contextlib.suppress(ConnectionError):
                    client.socket.send(outbox[0])
                outbox.popleft()
        return bool(outbox)

    def _read(self, client: _Client) -> None:
        while self._is_read(client):
            try:
                message = client.socket.recv(messages.LONGEST)
            except BlockingIOError:
                return
            except ConnectionResetError:
                continue  # it left reports unread, and its last samples are still to come
            if not message:
                self._close(client)
                return
            if client.side == "tx" and client.radio and client.radio.transmitter:
                client.radio.transmitter.write(message, self.air.now)
            elif not client.side:
                self._answer(client, message.decode(errors="replace").split("\t")[:-1])

    def _answer(self, client: _Client, words: list[str]) -> None:
        try:
            if client.radio:
                answer = "+" + client.radio.answer(*words)
                self.air.prepare(client.radio)
            else:
                answer = "+" + self._greet(client, *words)
        except (ValueError, OSError) as error:
            answer = f"-{error}"
        with contextlib.suppress(OSError):
            client.socket.send(answer.encode())

    def _greet(self, client: _Client, role: str, *words: str) -> str:
        if role == "radio":
            client.radio = self.air.join(Arguments.read(split(words[0])))
            return str(client.radio.number)
        number, side, channels, args = words
        [radio] = (radio for radio in self.air.radios if radio.number == int(number))
        radio.open_stream(side, int(channels), split(args))
        for earlier in self._clients.values():  # a new streamer takes the place of the last
            if (earlier.radio, earlier.side) == (radio, side):
                earlier.radio, earlier.side = None, "replaced"
        client.radio, client.side = radio, side
        return ""

    def _close(self, client: _Client) -> None:
        del self._clients[client.socket.fileno()]
        client.socket.close()
        if client.radio and client.side:
            client.radio.close_stream(client.side)
        elif client.radio:
            client.radio.is_open = False
