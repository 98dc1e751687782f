# SPDX-License-Identifier: GPL-3.0-or-later
"""gr-uhd's sink and source for a frame format."""

from typing import Any

from gnuradio import gr

from .._extension import native
from ..base import values
from ..frame_format import FrameFormat, check_format
from . import tuning
from .reports import Reports


class _Usrp(gr.hier_block2):
    def __init__(self, name: str, fmt: FrameFormat, inputs: int, outputs: int) -> None:
        ports = (gr.io_signature(count, count, gr.sizeof_gr_complex) for count in (inputs, outputs))
        super().__init__(name, *ports)
        self._fmt, self._channels = check_format(fmt), list(range(inputs + outputs))

    def open(
        self,
        device: str,
        frequency: float,
        gain: float,
        antenna: str | None,
        lo_offset: float | None,
        clock_source: str | None,
    ) -> None:
        from gnuradio import uhd

        # With empty args UHD takes whichever radio it finds first.
        if not device.strip(" ,"):
            raise ValueError("the device args are empty; name the radio, such as type=b200")
        self._frequency = values.number("frequency", frequency, 1)
        values.number("gain", gain)
        self._lo_offset = None if lo_offset is None else values.number("lo_offset", lo_offset)
        try:
            self.radio = self._make(
                uhd, device, uhd.stream_args(cpu_format="fc32", channels=self._channels)
            )
            self.set_clock_source(clock_source)
            tuning.set_rate(self.radio, self._fmt)
            self.set_frequency(frequency)
            self.set_gain(gain)
            self.set_antenna(antenna)
        except (RuntimeError, LookupError) as error:
            raise RuntimeError(f"the USRP {device!r} cannot be set up: {error}") from None

    def _make(self, uhd: Any, device: str, stream: Any) -> Any:
        raise NotImplementedError

    def set_frequency(self, frequency: float) -> None:
        checked = values.number("frequency", frequency, 1)
        for channel in self._channels:
            tuning.set_frequency(self.radio, self._fmt, checked, self._lo_offset, channel)
        self._frequency = checked

    def set_lo_offset(self, lo_offset: float | None) -> None:
        offset = None if lo_offset is None else values.number("lo_offset", lo_offset)
        for channel in self._channels:
            tuning.set_frequency(self.radio, self._fmt, self._frequency, offset, channel)
        self._lo_offset = offset

    def set_antenna(self, antenna: str | None) -> None:
        if antenna:
            for channel in self._channels:
                self.radio.set_antenna(antenna.upper(), channel)

    def set_clock_source(self, clock_source: str | None) -> None:
        tuning.lock_reference(self.radio, clock_source)

    def set_gain(self, gain: float) -> None:
        tuning.set_gain(self.radio, values.number("gain", gain), self._channels)


class _Source(_Usrp):
    def __init__(self, fmt: FrameFormat, antennas: int) -> None:
        count = values.integer("antennas", antennas, 1, native.MOST_ANTENNAS)
        super().__init__("usrp_source", fmt, 0, count)

    def _make(self, uhd: Any, device: str, stream: Any) -> Any:
        """gr-uhd starts several channels with one timed command, so at the same sample."""
        try:
            radio = uhd.usrp_source(device, stream)
            radio.get_gain_range(self._channels[-1])
        except (RuntimeError, LookupError) as error:
            if len(self._channels) == 1 or "out of range" not in str(error):
                raise
            raise ValueError(
                f"the USRP {device!r} has fewer than {len(self._channels)} receive channels"
            ) from None
        if len(self._channels) > 1 and radio.get_num_mboards() > 1:
            raise ValueError("the antennas must be on one USRP: several do not share their time")
        for channel in self._channels:
            # It rides out a run of frames that need iterations.
            radio.set_min_output_buffer(channel, 1 << 20)
            self.connect((radio, channel), (self, channel))
        return radio


class _Sink(_Usrp):
    def __init__(self, fmt: FrameFormat, length_tag: str) -> None:
        super().__init__("usrp_sink", fmt, 1, 0)
        self._length_tag, self._reports = length_tag, Reports()

    def _make(self, uhd: Any, device: str, stream: Any) -> Any:
        radio = uhd.usrp_sink(device, stream, self._length_tag)
        self.connect(self, radio)
        self.msg_connect(radio, "async_msgs", self._reports, "async_msgs")
        return radio

    def statistics(self) -> dict[str, int]:
        return dict(self._reports.counts)


def usrp_source(
    fmt: FrameFormat,
    device: str,
    frequency: float,
    *,
    gain: float = 0,
    antenna: str | None = None,
    lo_offset: float | None = None,
    clock_source: str | None = None,
    antennas: int = 1,
) -> Any:
    """Opens a USRP, and returns a block that gives its samples.

    It raises an error unless the radio locks to its reference, and runs at the format's
    rate and at the frequency. The block has a setter for each argument from `frequency` to
    `clock_source`, and gr-uhd's own block as `radio`.

    Args:
        fmt: the frame format.
        device: UHD device args, such as "type=b200". They must not be empty.
        frequency: the carrier, in Hz.
        gain: in dB. Outside the radio's range it gets a remark.
        antenna: such as "RX2".
        lo_offset: in Hz. By default one sample rate, or what the master clock allows.
        clock_source: "internal", "external" or "gpsdo".
        antennas: so many receive channels, all set alike, with an output for each.
    """
    block = _Source(fmt, antennas)
    block.open(device, frequency, gain, antenna, lo_offset, clock_source)
    return block


def usrp_sink(
    fmt: FrameFormat,
    device: str,
    frequency: float,
    *,
    gain: float = 0,
    antenna: str | None = None,
    lo_offset: float | None = None,
    clock_source: str | None = None,
    length_tag: str = "",
) -> Any:
    """Opens a USRP, and returns a block that sends bursts. See `gabor.usrp_source`.

    `length_tag` is the transmitter's. The block's `statistics()` counts the radio's
    reports: late_bursts, underruns and sequence_errors.
    """
    block = _Sink(fmt, length_tag)
    block.open(device, frequency, gain, antenna, lo_offset, clock_source)
    return block
