# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet receiver's steps, one by one, on NumPy arrays. They run its own kernels."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import estimators, kernels
from .._extension import native
from ..base.shapes import antenna_rows, shaped
from ..base.soft_symbols import SoftSymbols
from ..base.types import Array
from ..frame_format import FrameFormat, check_format
from ..kernels import mcs
from ..kernels.tuning import TUNING, Changes
from ..receiving import ReceiverSettings
from . import estimates, llrs
from .estimates import ChannelEstimate
from .modem import PUSHED_SAMPLES


@dataclasses.dataclass(frozen=True)
class Burst:
    """A frame that the sync has found: on time, at unit level, and without CFO or DC.

    Attributes:
        fmt: the format of its own length, one of `FrameFormat.lengths`.
        samples: (frame_samples,), or (antennas, frame_samples).
        metadata: sample_index, carrier_offset_hz and level_dbfs.
    """

    fmt: FrameFormat
    samples: Array
    metadata: dict[str, Any]
    _report: Any = dataclasses.field(default=None, repr=False)


@dataclasses.dataclass(frozen=True, eq=False)
class Header:
    """A frame's header, whose own CRC holds.

    Attributes:
        mcs: the payload's modulation and code rate, such as "qpsk-1/2".
        length: of the whole packet, in bytes.
        sequence, fragment, station: which frame this is. Air format 1 has only station 0.
        places: the indices of the data symbols that carry the header.
        symbols: the QPSK symbols that were sent there.
    """

    mcs: str
    length: int
    sequence: int
    fragment: int
    station: int
    places: Array = dataclasses.field(repr=False)
    symbols: Array = dataclasses.field(repr=False)

    @property
    def modulation(self) -> str:
        """Of the payload, as `gabor.constellation` takes it."""
        return self.mcs.partition("-")[0]


class _Length:
    """The kernels for one length of frame, each built when it is first used."""

    def __init__(self, settings: ReceiverSettings, length_class: int) -> None:
        self._settings, self._length_class = settings, length_class
        self.fmt = settings.fmt.lengths[length_class]
        self.shape = kernels.with_antennas(settings.antennas, *self.fmt.grid_shape)
        self.demodulator = kernels.demodulator(self.fmt)
        self.codec = native.FrameCodec(mcs.packet_layout(settings.fmt), length_class)
        self.decoding: Header | None = None

    @functools.cached_property
    def estimator(self) -> native.Estimator:
        return self._settings.channel_estimator(self._length_class)

    @functools.cached_property
    def all_antennas(self) -> native.SymbolDetector:
        return self._settings.detector(self._length_class)

    @functools.cached_property
    def combined(self) -> native.SymbolDetector:
        return kernels.symbol_detector(self.fmt, None, tuning=self._settings.tuning)


class ReceiverSteps:
    """The steps of `gabor.BurstDecoder`, for a receiver that replaces some of them.

    docs/receiver.md shows their order. A step tells a frame's length from its array's shape.
    With several antennas, grids and channels have an axis for them in front until combine().
    An LLR is ln(P(0) / P(1)). Not thread-safe.

    The arguments are those of `gabor.packet_receiver`.
    """

    def __init__(
        self,
        fmt: FrameFormat,
        estimator: estimators.Estimator = estimators.DEFAULT_ESTIMATOR,
        *,
        antennas: int = 1,
        tuning: Changes = None,
    ) -> None:
        self._fmt, self._antennas = check_format(fmt), kernels.check_antennas(antennas)
        settings = ReceiverSettings(fmt, estimator, antennas=self._antennas, tuning=tuning)
        self._lengths = [_Length(settings, k) for k in range(len(fmt.lengths))]
        self._sync = settings.synchronizer()
        _ = self._lengths[0].estimator  # refuses one that does not suit the format

    def find_bursts(self, samples: Array, final: bool = True) -> list[Burst]:
        """The bursts that end in (samples,) or (antennas, samples).

        Pass `final=False` if the next call goes on where this one stops.
        """
        rows, bursts = antenna_rows("samples", samples, self._antennas), []
        for start in range(0, rows.shape[1], PUSHED_SAMPLES):
            self._sync.push(rows[:, start : start + PUSHED_SAMPLES])
            bursts += self._take_bursts()
        if final:
            self._sync.finish()
            bursts += self._take_bursts()
            self._sync.reset()
        return bursts

    def demodulate(self, burst: Burst) -> Array:
        """The burst's received grid, (steps, subcarriers)."""
        one = self._length(
            "the burst's samples",
            burst.samples,
            lambda one: (*one.shape[:-2], one.fmt.frame_samples),
        )
        return one.demodulator(burst.samples).reshape(one.shape)

    def estimate(self, grid: Array, burst: Burst) -> ChannelEstimate:
        """The channel from the pilots. The burst adds what the sync saw of the channel."""
        one = self._length("grid", grid, lambda one: one.shape)
        channel, report = one.estimator(grid, burst=burst._report)
        return estimates.from_report(channel.reshape(one.shape), report)

    def combine(self, grid: Array, estimate: ChannelEstimate) -> tuple[Array, ChannelEstimate]:
        """One grid and one channel, (steps, subcarriers), from all antennas' by IRC.

        With one antenna it returns what it is given.
        """
        one = self._length("grid", grid, lambda one: one.shape)
        given = estimates.for_kernel(estimate, one.shape)
        if self._antennas == 1:
            return grid, estimate
        grid, channel, noise = one.all_antennas.combine(grid, *given)
        spreads = estimate.delay_spread_s, estimate.doppler_spread_hz
        shape = one.fmt.grid_shape
        return grid.reshape(shape), ChannelEstimate(channel.reshape(shape), noise, 0, *spreads)

    def equalize(
        self, grid: Array, estimate: ChannelEstimate, prior: SoftSymbols | None = None
    ) -> SoftSymbols:
        """The data symbols, (data_symbols,), by the MMSE equalizer and the inverse precoder.

        `prior` is from feed_back(). The output is extrinsic and free of bias.
        """
        one = self._length("the combined grid", grid, lambda one: one.fmt.grid_shape)
        known = _checked("prior", prior or kernels.first_prior(one.fmt), one.fmt.grid_shape)
        soft = one.combined.equalize(
            grid, *estimates.for_kernel(estimate, one.fmt.grid_shape), *known
        )
        return SoftSymbols(soft.values, soft.variances)

    def read_header(self, symbols: SoftSymbols) -> Header | None:
        """None if its CRC fails, or if its fields are impossible."""
        one, soft = self._symbols(symbols)
        if not (
            found := one.codec.read_header(soft, int(TUNING["frame_decoder.header_list"].value))
        ):
            return None
        header, sent = found
        fields = header.length, header.sequence, header.fragment, header.station
        return Header(mcs.MCS[header.mcs], *fields, one.codec.header_places, sent)

    def demap(self, symbols: SoftSymbols, header: Header, extrinsic: Array | None = None) -> Array:
        """The LLRs, (data_symbols, bits per symbol), in the bit order of `gabor.constellation`.

        In QAM, the `extrinsic` LLRs of the last decode() sharpen each bit by its symbol's others.
        The rows at the header's places mean nothing.
        """
        soft, bits = self._symbols(symbols)[1], mcs.bits_per_symbol(header.modulation)
        priors = (
            None
            if extrinsic is None
            else llrs.to_kernel("extrinsic", extrinsic, symbols.mean.size, bits)
        )
        return llrs.from_kernel(native.Constellation(bits).demap(soft, priors), bits)

    def decode(self, channel_llrs: Array, header: Header) -> tuple[bytes | None, Array]:
        """The frame's part of its packet, or None if the CRC fails, and the extrinsic LLRs.

        Both sets of LLRs have the shape of demap()'s. The LDPC decoder keeps its messages as
        long as it is called with the same Header object.
        """
        bits, index = mcs.bits_per_symbol(header.modulation), mcs.MCS.index(header.mcs)
        one = self._length("the LLRs", channel_llrs, lambda one: (one.fmt.data_symbols, bits))
        fields = header.length, header.sequence, header.fragment, header.station
        packed = native.FrameHeader(self._fmt.air_format, index, *fields)
        if header is not one.decoding:
            one.codec.reset(packed)
            one.decoding = header
        given = llrs.to_kernel(
            "the LLRs", channel_llrs, one.fmt.data_symbols, bits, native.LLR_CLIP
        )
        holds, data, extrinsic = one.codec.decode(given, packed)
        left = header.length - header.fragment * mcs.payload_bytes(self._fmt, header.mcs)
        return data[: max(left, 0)] if holds else None, llrs.from_kernel(extrinsic, bits)

    def feed_back(self, symbols: SoftSymbols, header: Header, extrinsic: Array) -> SoftSymbols:
        """The prior of each cell, (steps, subcarriers), for refit() and the next equalize().

        It maps the decoder's extrinsic LLRs to soft symbols, divides out the equalizer's
        `symbols`, as expectation propagation does, and applies the precoder.
        """
        (one, soft), bits = self._symbols(symbols), mcs.bits_per_symbol(header.modulation)
        priors = llrs.to_kernel("extrinsic", extrinsic, one.fmt.data_symbols, bits)
        posterior = native.Constellation(bits).posterior(soft, priors)
        mean, variance = posterior.values, posterior.variances
        mean[header.places], variance[header.places] = header.symbols, 0
        cells = one.combined.feed_back(soft, native.SoftSymbols(mean, variance))
        return SoftSymbols(*(part.reshape(one.fmt.grid_shape) for part in cells))

    def refit(
        self, grid: Array, estimate: ChannelEstimate, prior: SoftSymbols
    ) -> tuple[Array, ChannelEstimate]:
        """The grid without self-interference, and channel and noise estimated from all its cells.

        Give it the grid of demodulate() in every pass, with the latest estimate.
        """
        one = self._length("grid", grid, lambda one: one.shape)
        known = _checked("prior", prior, one.fmt.grid_shape)
        cleaned, channel, noise = one.all_antennas.refit(
            grid, *estimates.for_kernel(estimate, one.shape), *known
        )
        covariance = estimates.unflattened(noise.covariance, (self._antennas, -1))
        return cleaned.reshape(one.shape), dataclasses.replace(
            estimate,
            channel=channel.reshape(one.shape),
            noise_variance=noise.variance
            if covariance is None
            else float(covariance.diagonal().real.mean()),
            error_variance=0,
            interference=estimates.unflattened(noise.interference, one.shape),
            covariance=covariance,
        )

    def _take_bursts(self) -> list[Burst]:
        shape = kernels.with_antennas(self._antennas, -1)
        return [
            Burst(
                self._fmt.lengths[report.length_class],
                frame.reshape(shape),
                report.describe(),
                report,
            )
            for frame, report in iter(self._sync.next_frame, None)
        ]

    def _length(
        self, name: str, array: Array, shape_of: Callable[[_Length], tuple[int, ...]]
    ) -> _Length:
        shapes = {shape_of(one): one for one in self._lengths}
        if np.shape(array) not in shapes:
            needed = " or ".join(map(str, shapes))
            raise ValueError(
                f"{name} has the shape {np.shape(array)}, but the format needs {needed}"
            )
        return shapes[np.shape(array)]

    def _symbols(self, symbols: SoftSymbols) -> tuple[_Length, native.SoftSymbols]:
        one = self._length("symbols.mean", symbols.mean, lambda one: (one.fmt.data_symbols,))
        return one, native.SoftSymbols(*_checked("symbols", symbols, (one.fmt.data_symbols,)))


def _checked(name: str, soft: SoftSymbols, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """One variance may stand for all."""
    variance = np.full(shape, soft.variance) if np.ndim(soft.variance) == 0 else soft.variance
    return shaped(f"{name}.mean", soft.mean, shape), shaped(f"{name}.variance", variance, shape)
