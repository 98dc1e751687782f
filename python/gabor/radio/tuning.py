# SPDX-License-Identifier: GPL-3.0-or-later
"""Tunes a gr-uhd block, and checks that the radio does what was asked. UHD only coerces."""

import time
from typing import Any

from ..base.remarks import remark
from ..frame_format import FrameFormat

_RATE_TOLERANCE = 10e-6
_LOCK_TIMEOUT_S = 5.0
_FIXED_CLOCKS = {
    250e6: "X410, N320",
    245.76e6: "X410, N320",
    200e6: "X300, X310, N320",
    184.32e6: "X300, X310",
    153.6e6: "N300, N310",
    125e6: "N300, N310, X410 with the 100 MHz image",
    122.88e6: "N300, N310, X410 with the 100 MHz image",
}
_FASTEST_FREE_CLOCK = 30.72e6  # of a B2xx or E3xx, even with two channels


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


def _clocks_for(rate: float) -> list[str]:
    clocks = {clock: radios for clock, radios in _FIXED_CLOCKS.items() if clock % rate == 0}
    if rate <= 2 * _FASTEST_FREE_CLOCK:
        clock = rate
        while 2 * clock <= _FASTEST_FREE_CLOCK:
            clock *= 2
        clocks[clock] = "B2xx, E3xx"
    return [f"master_clock_rate={clock / 1e6:.10g}e6 ({name})" for clock, name in clocks.items()]


def set_rate(radio: Any, fmt: FrameFormat) -> None:
    radio.set_samp_rate(fmt.sample_rate)
    rate = radio.get_samp_rate()
    if abs(rate / fmt.sample_rate - 1) > _RATE_TOLERANCE:
        cures = f"at both ends use --set sample_rate={rate:.10g}"
        if clocks := _clocks_for(fmt.sample_rate):
            cures = f"add to its device args {' or '.join(clocks)}; or {cures}"
        raise ValueError(
            f"the USRP runs at {rate:.10g} samples/s, not {fmt.sample_rate:.10g}; {cures}"
        )


def _lo_offsets(radio: Any, fmt: FrameFormat, asked: float | None) -> list[float]:
    """Those to try, in order. The FPGA shifts the band, and wraps it at half its clock."""
    half_band = fmt.subcarriers * fmt.spacing_hz / 2
    clock = radio.get_clock_rate(0)
    most = clock / 2 - half_band if clock >= fmt.sample_rate else float("inf")
    if asked is None:
        # Outside the band if it can be, and else at the carrier, where the receiver removes DC.
        return [min(fmt.sample_rate, most), 0] if most > half_band else [0]
    if abs(asked) > most:
        raise ValueError(
            f"an LO offset of {asked:.10g} Hz is too large: the USRP's master clock of "
            f"{clock:.10g} Hz allows {most:.10g} Hz either way"
        )
    return [asked]


def set_frequency(
    radio: Any, fmt: FrameFormat, frequency: float, lo_offset: float | None, channel: int
) -> None:
    from gnuradio import uhd

    for offset in _lo_offsets(radio, fmt, lo_offset):
        radio.set_center_freq(uhd.tune_request(frequency, offset), channel)
        tuned = radio.get_center_freq(channel)
        if abs(tuned - frequency) <= fmt.spacing_hz / 10:
            return
    raise ValueError(f"the USRP tunes to {tuned:.10g} Hz, not {frequency:.10g}")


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
