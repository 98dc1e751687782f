# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns the device args `virtual,...` into those with which UHD opens that radio and no other."""

import ctypes
import functools
import secrets
import socket
import subprocess
import sys
from pathlib import Path

from .._extension import native
from .address import air_socket
from .arguments import Arguments, split

_PACKAGES = "On Debian and Ubuntu, install libsoapysdr-dev and uhd-soapysdr, and build again."
_UHD_MODULES = ("lib*/uhd/modules/*[sS]oapy*", "lib/*/uhd/modules/*[sS]oapy*")


def is_virtual(device: str) -> bool:
    return "virtual" in split(device.lower())


def uhd_device_args(device: str) -> str:
    """Those of a real radio stay as they are."""
    if not is_virtual(device):
        return device
    given = {name.lower(): text for name, text in split(device).items()}
    for name in ("type", "driver", "socket"):
        if name in given:
            raise ValueError(f"a virtual radio takes no {name}=; its model is chosen by model=")
    if given.pop("virtual"):
        raise ValueError("write virtual,model=NAME for a virtual radio")
    Arguments.read(given)
    _load_driver()
    path = _running(given["air"]) if "air" in given else _own_cables()[0]
    rest = (f"{name}={text}" for name, text in sorted(given.items()))
    return ",".join(["type=soapy", "driver=gabor_virtual", f"socket={path}", *rest])


@functools.cache
def _load_driver() -> ctypes.CDLL:
    """It registers with SoapySDR as it loads."""
    try:
        driver = ctypes.CDLL(str(Path(native.__file__).with_name("libgabor_virtual.so")))
    except OSError:
        raise RuntimeError(f"the virtual radio needs SoapySDR. {_PACKAGES}") from None
    prefixes = (Path(prefix) for prefix in {"/usr", "/usr/local", sys.base_prefix})
    if not any(any(prefix.glob(pattern)) for prefix in prefixes for pattern in _UHD_MODULES):
        raise RuntimeError(f"the virtual radio needs UHD's module for SoapySDR. {_PACKAGES}")
    return driver


def _running(name: str) -> Path:
    path = air_socket(name)
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as probe:
        if probe.connect_ex(str(path)):
            raise ValueError(f"no air is named {name}; start it with `gr-gabor air {name}`")
    return path


@functools.cache
def _own_cables() -> tuple[Path, subprocess.Popen[bytes]]:
    """A process for the radios that join no air. It ends when this one does.

    A thread would not do, since gr-uhd holds the interpreter's lock while it waits for a radio.
    """
    name = f"cables-{secrets.token_hex(8)}"
    process = subprocess.Popen(
        [sys.executable, "-m", __package__, name],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,  # Ctrl-C is for its owner
    )
    assert process.stdout
    if not process.stdout.readline():
        raise RuntimeError("the virtual radio's process did not start")
    return air_socket(name), process
