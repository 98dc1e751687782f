# SPDX-License-Identifier: GPL-3.0-or-later
"""gr-uhd's sink and source for a frame format."""

import contextlib
import dataclasses
import re
import time
import weakref
from collections.abc import Iterator
from typing import Any

from gnuradio import gr

from .._extension import native
from ..base import values
from ..base.remarks import remark
from ..frame_format import FrameFormat, check_format
from ..virtual.device import is_virtual, uhd_device_args
from . import tuning
from .families import family_of
from .plan import Planner
from .reports import Reports

#: The blocks that are open in this process. Two with the same device args share one radio.
_open: "weakref.WeakSet[_Usrp]" = weakref.WeakSet()


def _optional(name: str, value: float | None, low: float = -float("inf")) -> float | None:
    return None if value is None else values.number(name, value, low)


class _Usrp(gr.hier_block2):
    _VERB: str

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
        sample_rate: float | None,
        bandwidth: float | None,
    ) -> None:
        from gnuradio import uhd

        # With empty args UHD takes whichever radio it finds first.
        if not device.strip(" ,"):
            raise ValueError("the device args are empty; name the radio, such as type=b200")
        self._tuning = {
            "frequency": values.number("frequency", frequency, 1),
            "lo_offset": _optional("lo_offset", lo_offset),
            "bandwidth": _optional("bandwidth", bandwidth, 1),
        }
        values.number("gain", gain)
        asked_rate = _optional("sample_rate", sample_rate, 1)
        self._device, self._args = device, uhd_device_args(device)
        peers = [block for block in _open if block._args == self._args]
        stream = uhd.stream_args(cpu_format="fc32", channels=self._channels)
        if is_virtual(device):  # for the meaning of the air's SNR
            stream.args = uhd.device_addr(f"cell_rate={self._fmt.subcarriers / self._fmt.step_s}")
        with self._explained():
            self.radio = self._make(uhd, stream)
            self.family = family_of(self.radio, self._args)
            self._check_sharing(peers)
            self.set_clock_source(clock_source)
            self._planner = Planner(self.radio, self.family, self._fmt, len(self._channels))
            keep_clock = bool(peers) or "master_clock_rate" in device
            self._connect(self._planner.set_rate(asked_rate, keep_clock))
            self._retune()
            self.set_gain(gain)
            self.set_antenna(antenna)
        _open.add(self)
        remark(f"{self._VERB} with the {self.plan}")

    def _make(self, uhd: Any, stream: Any) -> Any:
        raise NotImplementedError

    def _connect(self, rate: float) -> None:
        raise NotImplementedError

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (RuntimeError, LookupError) as error:
            count = len(self._channels)
            if count > 1 and re.search("out of range|Invalid RX channel", str(error)):
                raise ValueError(
                    f"the USRP {self._device!r} has fewer than {count} receive channels"
                ) from None
            raise RuntimeError(f"the USRP {self._device!r} cannot be set up: {error}") from None

    def _check_sharing(self, peers: list["_Usrp"]) -> None:
        for peer in peers:
            channels = len(self._channels) + len(peer._channels)
            if self.family.pairs_channels and channels == 3 and type(peer) is not type(self):
                raise ValueError(
                    "a B210 cannot receive on two antennas while it transmits on one; "
                    "receive on one, or transmit with another radio"
                )

    def _retune(self, **changes: Any) -> None:
        self.plan = self._planner.tune(**(tuned := self._tuning | changes))
        self._tuning = tuned

    def time_now(self) -> tuple[int, float]:
        """The radio's time in whole seconds and a fraction, or the host's if it keeps none."""
        if not self.family.keeps_time:
            return int(now := time.monotonic()), now % 1
        own = self.radio.get_time_now()
        return own.get_full_secs(), own.get_frac_secs()

    def set_frequency(self, frequency: float) -> None:
        self._retune(frequency=values.number("frequency", frequency, 1))

    def set_lo_offset(self, lo_offset: float | None) -> None:
        self._retune(lo_offset=_optional("lo_offset", lo_offset))

    def set_bandwidth(self, bandwidth: float | None) -> None:
        self._retune(bandwidth=_optional("bandwidth", bandwidth, 1))

    def set_antenna(self, antenna: str | None) -> None:
        if antenna:
            tuning.set_antenna(self.radio, antenna, self._channels)

    def set_clock_source(self, clock_source: str | None) -> None:
        tuning.lock_reference(self.radio, clock_source)

    def set_gain(self, gain: float) -> None:
        tuning.set_gain(self.radio, values.number("gain", gain), self._channels)


class _Source(_Usrp):
    _VERB = "receiving"

    def __init__(self, fmt: FrameFormat, antennas: int) -> None:
        count = values.integer("antennas", antennas, 1, native.MOST_ANTENNAS)
        super().__init__("usrp_source", fmt, 0, count)

    def _make(self, uhd: Any, stream: Any) -> Any:
        """gr-uhd starts several channels with one timed command, so at the same sample."""
        radio = uhd.usrp_source(self._args, stream)
        radio.get_gain_range(self._channels[-1])
        if len(self._channels) > 1 and radio.get_num_mboards() > 1:
            raise ValueError("the antennas must be on one USRP: several do not share their time")
        return radio

    def _connect(self, rate: float) -> None:
        ratio = self._fmt.sample_rate / rate
        for channel in self._channels:
            # It rides out a run of frames that need iterations.
            self.radio.set_min_output_buffer(channel, 1 << 20)
            adapter = [] if ratio == 1 else [native.RateAdapter(ratio, "", None)]
            self.connect((self.radio, channel), *adapter, (self, channel))


class _Sink(_Usrp):
    _VERB = "transmitting"

    def __init__(self, fmt: FrameFormat, length_tag: str) -> None:
        super().__init__("usrp_sink", fmt, 1, 0)
        self._length_tag, self._reports = length_tag, Reports()

    def _make(self, uhd: Any, stream: Any) -> Any:
        """A sink with a length tag drops a continuous stream, so it is made again without."""
        radio = uhd.usrp_sink(self._args, stream, self._length_tag)
        if self._length_tag and family_of(radio, self._args).flush_samples:
            radio = uhd.usrp_sink(self._args, stream, "")
        return radio

    def _connect(self, rate: float) -> None:
        ratio, flush = rate / self._fmt.sample_rate, self.family.flush_samples
        is_direct = ratio == 1 and not flush
        adapter = [] if is_direct else [native.RateAdapter(ratio, self._length_tag, flush)]
        self.connect(self, *adapter, self.radio)
        self.msg_connect(self.radio, "async_msgs", self._reports, "async_msgs")
        if not (flush or self._length_tag):
            # gr-uhd opens with an empty start of burst, whose flags UHD puts in place of those
            # of the next send. So that send must not be one that ends a burst.
            shortest = ratio * min(one.burst_samples for one in self._fmt.lengths)
            self.radio.set_max_noutput_items(max(1, int(shortest / 2)))

    def _retune(self, **changes: Any) -> None:
        super()._retune(**changes)
        self.plan = dataclasses.replace(self.plan, continuous=bool(self.family.flush_samples))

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
    sample_rate: float | None = None,
    bandwidth: float | None = None,
) -> Any:
    """Opens a radio through UHD, and returns a block that gives its samples at the format's rate.

    It chooses the master clock, sample rate, analog bandwidth and LO offset together, reads them
    back, and says what they are. If the radio cannot make the format's rate, or makes it badly,
    the block resamples. It raises an error if the radio cannot carry the format at that frequency.
    The block has the settings as `plan`, gr-uhd's own block as `radio`, `time_now()`, and setters
    for the frequency, gain, antenna, LO offset, clock source and bandwidth.

    Args:
        fmt: the frame format.
        device: UHD device args, such as "type=b200", or "virtual". They must not be empty.
        frequency: the carrier, in Hz.
        gain: in dB. Outside the radio's range it gets a remark.
        antenna: the port, such as "RX2".
        lo_offset: in Hz. By default one sample rate, or what the radio allows.
        clock_source: "internal", "external" or "gpsdo".
        antennas: so many receive channels, all set alike, with an output for each.
        sample_rate: the radio's, if it is not to be chosen.
        bandwidth: the analog filter's, in Hz, if it is not to be chosen.
    """
    block = _Source(fmt, antennas)
    block.open(device, frequency, gain, antenna, lo_offset, clock_source, sample_rate, bandwidth)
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
    sample_rate: float | None = None,
    bandwidth: float | None = None,
) -> Any:
    """Opens a USRP, and returns a block that sends bursts. See `gabor.usrp_source`.

    A radio that cannot send bursts, such as a HackRF, Lime or Pluto, gets a continuous stream with
    silence between them, and ignores their times.

    `length_tag` is the transmitter's. The block's `statistics()` counts the radio's
    reports: late_bursts, underruns and sequence_errors.
    """
    block = _Sink(fmt, length_tag)
    block.open(device, frequency, gain, antenna, lo_offset, clock_source, sample_rate, bandwidth)
    return block
