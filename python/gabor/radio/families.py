# SPDX-License-Identifier: GPL-3.0-or-later
"""What a radio's driver does not report, known by the name that it gives."""

import dataclasses
import math
import re
from typing import Any

from ..virtual.arguments import split


@dataclasses.dataclass(frozen=True)
class Family:
    """The defaults are those of a USRP whose master clock is fixed once it is open."""

    name: str = ""  #: of the radio
    #: The fastest master clock that can be set while it is open, with one channel.
    free_clock: float = 0
    #: Whether its rates are the master clock over a whole number.
    divides: bool = True
    #: Whether its digital shift works as UHD expects, so that the LO can be put aside.
    shifts: bool = True
    #: The silence that pushes a stream's last samples out of the driver's buffers. A radio that
    #: has it cannot send bursts.
    flush_samples: int | None = None
    keeps_time: bool = True
    half_duplex: bool = False
    pairs_channels: bool = False  #: whether it refuses two that receive with one that transmits
    throughput: float = math.inf  #: samples a second, where its host link is always the same

    def can_loop_back(self, antennas: int) -> bool:
        """Whether it can receive on so many antennas while it transmits."""
        return not (self.half_duplex or (self.pairs_channels and antennas == 2))


_STREAMING = Family(divides=False, shifts=False, flush_samples=1 << 20, keeps_time=False)
_FAMILIES = {
    r"B2\d\d": Family(free_clock=61.44e6, pairs_channels=True),
    r"(ni-)?e3[12]": Family(free_clock=61.44e6),
    r"(ni-)?[nx]\d\d\d": Family(),
    # It has 15 buffers of 131,072 samples, and drops the rest when it stops.
    r"HackRF|Jawbreaker|rad1o": dataclasses.replace(
        _STREAMING, half_duplex=True, flush_samples=1 << 21
    ),
    r"Lime": _STREAMING,
    r"(ADALM-)?PLUTO": dataclasses.replace(_STREAMING, throughput=8e6),  # USB 2
    r"R8[26]\d|E4000|FC\d\d\d\d|RTL": dataclasses.replace(_STREAMING, throughput=2.56e6),
}


def _name_of(radio: Any, device: str) -> str:
    """UHD 4.3 tells nothing of a radio whose driver gives no serial number."""
    try:
        return str(radio.get_usrp_info()["mboard_id"])
    except (RuntimeError, LookupError):
        given = split(device)
        return given.get("model") or given.get("driver") or "radio"


def family_of(radio: Any, device: str) -> Family:
    """Another radio behind SoapySDR is trusted with bursts if it has a clock that runs."""
    name = _name_of(radio, device)
    family = next(
        (one for key, one in _FAMILIES.items() if re.match(key, name, re.IGNORECASE)), None
    )
    if family is None and "soapy" in device:
        family = Family(divides=False) if radio.get_time_now().get_real_secs() else _STREAMING
    return dataclasses.replace(family or Family(), name=name)
