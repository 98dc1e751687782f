# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends the frames of one case through its channel, and receives them at each point."""

import dataclasses
import functools
import math
from collections.abc import Sequence

import numpy as np

from .. import estimators, kernels
from .._extension import native
from ..base import values
from ..base.types import Array
from ..channels.emulation import emulator_kernel, noise_seed
from ..kernels import mcs
from .study import Case, Point, Study
from .tally import Tally

_DATA_STREAM = 1  # the drops have stream 0


@dataclasses.dataclass(frozen=True)
class _Frame:
    """A frame as it was sent and as it arrives. Grids are flat, antenna after antenna."""

    message: Array
    symbols: Array
    bits: Array
    clean: Array  # the received grid without noise
    noise: Array  # what noise of unit variance adds to it
    channel: Array
    self_interference: float
    disturbance: float  # that, with any interferers and the receiver's flaws
    covariance: Array  # the same, across antennas
    delay_spread_s: float


def _power(array: Array) -> float:
    return float(np.vdot(array, array).real) / array.size


class Trial:
    """The kernels of one case. Frame i's drop, data and noise depend on i and the seed."""

    def __init__(self, study: Study, case: Case) -> None:
        self._study, self._case = study, case
        fmt = case.fmt
        bits = mcs.bits_per_symbol(case.modulation)
        self._points = native.Constellation(bits)
        self._codec = mcs.bit_codec(fmt, case.modulation, case.code)
        self._to_grid = kernels.to_grid(fmt)
        self._modulator, self._demodulator = kernels.modulator(fmt), kernels.demodulator(fmt)
        self._detectors = {
            name: estimators.detector(fmt, estimator, case.antennas)
            for name, estimator in study.estimators.items()
        }
        self._estimator = functools.lru_cache(maxsize=64)(self._build_estimator)
        self._impairments = [
            study.impairments.kernel(kernels.frame_power(fmt), fmt.frame_samples, antenna)
            for antenna in range(case.antennas)
        ]
        self._is_impaired = bool(study.impairments.conditions())
        fixed_hz = float(np.abs(case.model.known_drops().doppler_hz).max())
        self._speed_kmh = fixed_hz / fmt.doppler_hz(1) or case.speed_kmh

    def run(self, first: int, count: int, points: Sequence[Point]) -> list[Tally]:
        """Frames first, first + 1, ..., tallied for each point."""
        emulators = [self._emulator(a, first, count) for a in range(self._case.antennas)]
        tallies = [Tally() for _ in points]
        for number in range(first, first + count):
            frame = self._send(number, emulators)
            for point, tally in zip(points, tallies, strict=True):
                tally.add_frame(self._receive(frame, point))
        return tallies

    def _emulator(self, antenna: int, first: int, count: int) -> native.Emulator:
        study, case = self._study, self._case
        correlation = study.antenna_correlation * (case.antennas > 1)
        emulator = emulator_kernel(
            case.fmt,
            native.DropPlan(
                lambda: case.model.antenna_drops(antenna, correlation, study.seed, first, count),
                True,
                study.normalize,
            ),
        )
        emulator.set_max_doppler_hz(case.fmt.doppler_hz(case.speed_kmh))
        emulator.keep_truth = True
        return emulator

    def _send(self, number: int, emulators: list[native.Emulator]) -> _Frame:
        data = np.random.default_rng([self._study.seed, _DATA_STREAM, number])
        message = data.integers(0, 2, self._codec.capacity, np.uint8)
        symbols = self._codec.encode(message)
        grid = self._to_grid(symbols)
        sent = self._impairments[0].amplify(self._modulator(grid))
        samples = [np.concatenate([emulator(sent), emulator.finish()]) for emulator in emulators]
        channels, spreads = zip(*(emulator.take_truths()[0] for emulator in emulators), strict=True)
        channel, seed = np.array(channels), self._study.seed << 32 | number
        white = [native.gaussian_noise(noise_seed(seed, a), sent.size) for a in range(len(samples))]

        clean = self._demodulator(np.concatenate(samples))
        error = clean.reshape(channel.shape) - channel * grid
        self_interference = _power(error)
        if self._is_impaired:
            for antenna, impairments in enumerate(self._impairments):
                impairments.reseed(seed)
                samples[antenna] = impairments.disturb(number * sent.size, samples[antenna])
            clean = self._demodulator(np.concatenate(samples))
            error = clean.reshape(channel.shape) - channel * grid
        return _Frame(
            message=message,
            symbols=symbols,
            bits=self._points.decide(symbols),
            clean=clean,
            noise=self._demodulator(np.concatenate(white)),
            channel=channel.ravel(),
            self_interference=self_interference,
            disturbance=_power(error),
            covariance=error @ error.conj().T / grid.size,
            delay_spread_s=max(spreads),
        )

    def _build_estimator(self, name: str, assumed: estimators.Assumptions) -> native.Estimator:
        return estimators.build(
            self._case.fmt, self._study.estimators[name], assumed, True, self._case.antennas
        )

    def _assumptions(self, method: estimators.Method, frame: _Frame) -> estimators.Assumptions:
        assumed = estimators.Assumptions(self._speed_kmh, lmmse_grid=self._study.lmmse_grid)
        if method.told_spread is None:
            return assumed
        return method.told_spread(self._case.fmt, assumed, frame.delay_spread_s)

    def _receive(self, frame: _Frame, point: Point) -> dict[str, float]:
        noise_variance = values.noise_variance(point.snr_db)
        grid = frame.clean + np.float32(math.sqrt(noise_variance)) * frame.noise
        receive_pulse = self._case.fmt.pulses[1]
        white = noise_variance * float(receive_pulse @ receive_pulse)
        told, covariance = (
            white + frame.disturbance,
            white * np.eye(self._case.antennas) + frame.covariance,
        )

        method = estimators.method_of(self._study.estimators[point.estimator])
        channel, disturbance, hit = frame.channel, told, None
        if not method.told_channel:
            assumed = self._assumptions(method, frame)
            channel, report = self._estimator(point.estimator, assumed)(
                grid, told if method.told_noise else math.nan
            )
            disturbance, hit = report.noise_variance + report.error_variance, report.interference
            covariance = report.covariance

        detector = self._detectors[point.estimator]
        noise = native.Disturbance(disturbance, hit, covariance)
        soft, refitted = detector.detect(grid, channel, noise, self._points, point.iterations)
        measures = self._measure(frame, soft, refitted)
        if self._case.code != "uncoded":
            hard_errors = self._wrong(frame, self._codec.decode(soft, hard=True))
            message = detector.detect_coded(grid, channel, noise, self._codec, point.iterations)
            errors = self._wrong(frame, message)
            measures["coded_bits"], measures["coded_errors"] = frame.message.size, errors
            measures["hard_coded_errors"], measures["frame_errors"] = hard_errors, int(errors > 0)
        return measures

    @staticmethod
    def _wrong(frame: _Frame, message: Array) -> int:
        return int(np.count_nonzero(message != frame.message))

    def _measure(self, frame: _Frame, soft: native.SoftSymbols, channel: Array) -> dict[str, float]:
        symbols = soft.values
        errors = int(np.count_nonzero(self._points.decide(symbols) != frame.bits))
        # Symbol errors are those of the plain MMSE output, as in the paper: with its bias.
        miss = symbols * (1 / (1 + soft.variances)) - frame.symbols
        squared = miss.real**2 + miss.imag**2
        mse = float(squared.mean())
        return {
            "bits": frame.bits.size,
            "bit_errors": errors,
            "frame_errors": int(errors > 0),
            "symbol_mse": mse,
            "deviation": float(squared.max()) / mse - 1 if mse else 0,
            "channel_nmse": _power(channel - frame.channel) / (_power(frame.channel) or 1),
            "self_interference": frame.self_interference,
        }
