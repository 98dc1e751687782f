# SPDX-License-Identifier: GPL-3.0-or-later
"""A TUN device, through which the kernel's IP packets reach a program."""

import collections
import fcntl
import os
import re
import select
import struct
import threading
from collections.abc import Iterator

_TUNSETIFF, _IFF_TUN, _IFF_NO_PI = 0x400454CA, 0x0001, 0x1000
_MOST_ROUTES = 1024


class Tun:
    def __init__(self, name: str) -> None:
        if not re.fullmatch(r"\w[\w.-]{0,14}", name, re.ASCII):
            raise ValueError(
                f"the TUN device's name is {name!r}, but must be up to 15 letters and digits"
            )
        self._file = -1
        try:
            self._file = os.open("/dev/net/tun", os.O_RDWR)
            fcntl.ioctl(
                self._file, _TUNSETIFF, struct.pack("16sH22x", name.encode(), _IFF_TUN | _IFF_NO_PI)
            )
        except OSError as error:
            self.close()
            raise RuntimeError(
                f"the TUN device {name} cannot be opened ({error.strerror}); make it first, with "
                f"`sudo ip tuntap add {name} mode tun user $USER`"
            ) from None

    def packets(self, stop: threading.Event) -> Iterator[bytes]:
        while not stop.is_set():
            if select.select([self._file], [], [], 0.1)[0]:
                yield os.read(self._file, 65535)

    def write(self, packet: bytes) -> None:
        """Raises OSError if the device is down, or if that is no IP packet."""
        os.write(self._file, packet)

    def close(self) -> None:
        if self._file >= 0:
            os.close(self._file)


def _addresses(packet: bytes) -> tuple[bytes, bytes]:
    """Source and destination. They are empty if it is no IP packet."""
    if packet[0] >> 4 == 4:
        return packet[12:16], packet[16:20]
    return (packet[8:24], packet[24:40]) if packet[0] >> 4 == 6 else (b"", b"")


def is_for_all(packet: bytes) -> bool:
    """Multicast, or IPv4's limited broadcast."""
    address = _addresses(packet)[1]
    return bool(address) and address[0] >= (224 if len(address) == 4 else 0xFF)


class Routes:
    """Learns from its packets which station an address lies behind, as a switch does."""

    def __init__(self) -> None:
        self._stations: collections.OrderedDict[bytes, int] = collections.OrderedDict()

    def learn(self, station: int, packet: bytes) -> None:
        self._stations[source := _addresses(packet)[0]] = station
        self._stations.move_to_end(source)
        if len(self._stations) > _MOST_ROUTES:
            self._stations.popitem(last=False)

    def station_for(self, packet: bytes) -> int | None:
        return self._stations.get(_addresses(packet)[1])
