# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets a gr-uhd block's reference, gain and antenna, and checks them. UHD only coerces."""

import time
from typing import Any

from ..base.remarks import remark

_LOCK_TIMEOUT_S = 5.0


def lock_reference(radio: Any, clock_source: str | None) -> None:
    """Also waits for a reference that the device args have chosen."""
    if clock_source:
        radio.set_clock_source(clock_source.lower(), 0)
    source = clock_source or radio.get_clock_source(0)
    if source.lower() in ("", "internal") or "ref_locked" not in radio.get_mboard_sensor_names(0):
        return
    deadline = time.monotonic() + _LOCK_TIMEOUT_S
    while not radio.get_mboard_sensor("ref_locked", 0).to_bool():
        if time.monotonic() > deadline:
            raise ValueError(
                f"the USRP has not locked to the {source} reference in {_LOCK_TIMEOUT_S:g} s; "
                "check the 10 MHz cable or the GPSDO, or use the internal clock source"
            )
        time.sleep(0.05)


def set_gain(radio: Any, gain: float, channels: list[int]) -> None:
    allowed = radio.get_gain_range(0)
    used = min(max(gain, allowed.start()), allowed.stop())
    if used != gain:
        remark(
            f"this USRP's gain runs from {allowed.start():g} to {allowed.stop():g} dB, "
            f"so it is set to {used:g}, not {gain:g}"
        )
    for channel in channels:
        radio.set_gain(used, channel)


def set_antenna(radio: Any, antenna: str, channels: list[int]) -> None:
    """The radio's names are suggested only if it refuses, since some take older names too."""
    known = {name.upper(): name for name in radio.get_antennas(0)}
    try:
        for channel in channels:
            radio.set_antenna(known.get(antenna.upper(), antenna.upper()), channel)
    except (RuntimeError, ValueError, LookupError):
        raise ValueError(
            f"the antenna is {antenna!r}, but this radio has {', '.join(known.values())}"
        ) from None
