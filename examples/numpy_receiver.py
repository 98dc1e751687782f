#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""The `v2x` receiver in plain NumPy, from a found burst to its bytes.

It is meant to be read beside docs/method.md, from receive() upwards. Only the frame sync and
the two channel codes are the module's own. It leaves out what the built-in receiver does in
rare cases: interference in single cells, aliases, long delay profiles and self-interference.

Grids are (steps, subcarriers), and an axis for the antennas comes first. A cell is received
as y = h x + n. Run this file to compare it with the built-in receiver.
"""

import functools

import numpy as np
from gnuradio import gabor
from numpy import ndarray

# The waveform


def demodulate(fmt: gabor.FrameFormat, samples: ndarray) -> ndarray:
    """y(n, m) = sum over t of r[t] g[t - n a] exp(-2 pi j (m - M/2) t / K)"""
    pulse = fmt.pulses[1]
    tones = (np.arange(fmt.subcarriers) - fmt.subcarriers // 2) / fmt.fft_size
    peaks, taps = fmt.step * np.arange(fmt.steps), np.arange(pulse.size)
    windowed = samples[..., peaks[:, None] + taps] * pulse
    within_pulse = np.exp(-2j * np.pi * np.outer(taps - pulse.size // 2, tones))
    return windowed @ within_pulse * np.exp(-2j * np.pi * np.outer(peaks, tones))


@functools.cache
def cell_of_bin(fmt: gabor.FrameFormat) -> ndarray:
    """The flat index of the cell that carries each bin of the precoder's DFT.

    The bins are shuffled by SplitMix64, and then fill each subcarrier's free cells in turn.
    """
    z = np.arange(1, fmt.data_symbols + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    z += np.uint64(4 * fmt.seed + 3)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1):
        z = (z ^ z >> np.uint64(shift)) * np.uint64(factor)
    cells = np.arange(fmt.is_pilot.size).reshape(fmt.grid_shape)
    free = cells.T[~fmt.is_pilot.T].reshape(fmt.subcarriers, -1).T.ravel()
    return free[np.argsort(np.argsort(z))]


def soft_grid(fmt: gabor.FrameFormat, symbols: ndarray, variance: float) -> gabor.SoftSymbols:
    """Precodes estimates of the data symbols, and adds the pilots, which are certain."""
    mean = np.zeros(fmt.grid_shape, complex)
    mean[fmt.is_pilot] = fmt.pilot_values
    mean.flat[cell_of_bin(fmt)] = np.fft.fft(symbols, norm="ortho")
    return gabor.SoftSymbols(mean, np.where(fmt.is_pilot, 0, variance))


# Channel estimation: srh-auto


@functools.cache
def smooth_modes(size: int, count: int) -> ndarray:
    """The first eigenvectors of D'D as rows, where D takes second differences."""
    second_difference = np.diff(np.eye(size), 2, axis=0)
    _, vectors = np.linalg.eigh(second_difference.T @ second_difference)
    vectors[:, :2] = np.linalg.qr(np.vander(np.arange(size), 2, increasing=True))[0]
    return vectors.T[:count]


@functools.cache
def candidate_gains(time_modes: int, frequency_modes: int) -> ndarray:
    """g(i, j) = 1 / (1 + ((i / a)^2 + (j / b)^2)^4) for each pair of cut-offs a and b."""
    cutoffs = 0.7 * np.sqrt(2) ** np.arange(14)
    j, i = np.ogrid[:time_modes, :frequency_modes]
    pairs = [(a, b) for a in cutoffs for b in cutoffs if b < time_modes]
    return np.array([1 / (1 + ((i / a) ** 2 + (j / b) ** 2) ** 4) for a, b in pairs])


class SmoothFit:
    """Minimises sum of w |z - h|^2 / mean(w) + sum of (1/g - 1) |c|^2, where h = T' c F."""

    def __init__(self, observed: ndarray, weights: ndarray) -> None:
        steps, subcarriers = observed.shape
        self.observed, self.weights = observed, weights
        self.time = smooth_modes(steps, steps // 4 + 3)
        self.frequency = smooth_modes(subcarriers, subcarriers)

    def analyse(self, grid: ndarray) -> ndarray:
        return self.time @ grid @ self.frequency.T

    def expand(self, coefficients: ndarray) -> ndarray:
        return self.time.T @ coefficients @ self.frequency

    def solve(self, gains: ndarray) -> ndarray:
        """Conjugate gradients, with the gains as the preconditioner."""
        weights = self.weights / self.weights.mean()
        solution, residual = np.zeros(gains.shape, complex), self.analyse(weights * self.observed)
        direction, previous = 0 * solution, np.inf
        for _ in range(4):
            slope = np.vdot(residual, gains * residual).real
            direction, previous = gains * residual + slope / previous * direction, slope
            change = self.analyse(weights * self.expand(direction)) + (1 / gains - 1) * direction
            length = slope / np.vdot(direction, change).real
            solution, residual = solution + length * direction, residual - length * change
        return self.expand(solution)

    def noise_variance(self, channel: ndarray, gains: ndarray) -> float:
        """s^2 = sum of w |z - h|^2 / (observations - sum of (2 g - g^2))"""
        misfit = np.sum(self.weights * abs(self.observed - channel) ** 2)
        return misfit / (np.count_nonzero(self.weights) - np.sum(gains * (2 - gains)))

    def least_risk(self, channel: ndarray, noise: float, most_freedom: float) -> ndarray:
        """Stein's unbiased risk: 2 s^2 / mean(w) sum of g - sum of (2 g - g^2) |c|^2.

        c is the last fit plus what its residual still holds.
        """
        density = self.weights.mean()
        unsmoothed = self.analyse(channel + self.weights / density * (self.observed - channel))
        gains = candidate_gains(*unsmoothed.shape)
        gains = gains[gains.sum(axis=(1, 2)) <= most_freedom]
        risk = 2 * noise / density * gains - gains * (2 - gains) * abs(unsmoothed) ** 2
        return gains[risk.sum(axis=(1, 2)).argmin()]


def plane_wave(grid: ndarray) -> ndarray:
    """The mean delay and Doppler shift, as the centre of the 2-D spectrum's peaks."""
    steps, subcarriers = grid.shape
    per_step, per_subcarrier = np.linspace(-0.2, 0.2, 21), np.linspace(-0.5, 0.5, 51)
    along = np.exp(1j * np.outer(per_step, np.arange(steps)))
    across = np.exp(1j * np.outer(per_subcarrier, np.arange(subcarriers)))
    power = abs(along.conj() @ grid @ across.conj().T) ** 4
    centre = [np.sum(power.sum(axis=1 - k) * x) for k, x in enumerate((per_step, per_subcarrier))]
    n, m = np.ogrid[:steps, :subcarriers]
    return np.exp(1j * (centre[0] * n + centre[1] * m) / power.sum())


def estimate(fmt: gabor.FrameFormat, grid: ndarray) -> tuple[ndarray, float]:
    """One antenna's channel from z = y / x at the pilots, and the variance of noise and error."""
    observed = np.zeros(fmt.grid_shape, complex)
    observed[fmt.is_pilot] = grid[fmt.is_pilot] / fmt.pilot_values
    ramp = plane_wave(observed)
    fit = SmoothFit(observed / ramp, fmt.is_pilot.astype(float))

    # Two rounds of tuning, from a start with cut-offs of 11 and 3 modes in the longest frame.
    j, i = np.ogrid[: len(fit.time), : fmt.subcarriers]
    gains = 1 / (1 + ((i / 11) ** 2 + (24 * j / fmt.steps) ** 2) ** 4)
    channel = fit.solve(gains)
    for _ in range(2):
        gains = fit.least_risk(channel, fit.noise_variance(channel, gains), 0.5 * fmt.pilots)
        channel = fit.solve(gains)
    return channel * ramp, fit.noise_variance(channel, gains) * (1 + gains.sum() / fmt.pilots)


def refit(grid: ndarray, channel: ndarray, noise: float, prior: gabor.SoftSymbols) -> ndarray:
    """Every cell is a pilot now: z = y / m, with the weight w = |m|^2 s^2 / (s^2 + |h|^2 v)."""
    ramp, power = plane_wave(channel), abs(prior.mean) ** 2 + 1e-12
    weights = power * noise / (noise + abs(channel) ** 2 * prior.variance)
    fit = SmoothFit(grid * prior.mean.conj() / power / ramp, weights)
    return ramp * fit.solve(fit.least_risk(channel / ramp, noise, 0.2 * grid.size))


# Antennas


def pilot_covariance(
    fmt: gabor.FrameFormat, grids: ndarray, channels: ndarray, variances: ndarray
) -> ndarray:
    """R, with its shape from the errors at the pilots and its diagonal from the estimator."""
    errors = grids[:, fmt.is_pilot] / fmt.pilot_values - channels[:, fmt.is_pilot]
    errors *= (np.sqrt(variances) / np.linalg.norm(errors, axis=1))[:, None]
    return errors @ errors.conj().T


def combine(grids: ndarray, channels: ndarray, covariance: ndarray) -> tuple[ndarray, ndarray]:
    """IRC: g = sqrt(h' R^-1 h) and z = h' R^-1 y / g, so that z = g x + noise of variance 1."""
    weights = np.tensordot(np.linalg.inv(covariance), channels, 1).conj()
    gain = np.sqrt(np.sum(weights * channels, axis=0).real)
    return np.sum(weights * grids, axis=0) / gain, gain


def improve_covariance(
    grids: ndarray, channels: ndarray, covariance: ndarray, prior: gabor.SoftSymbols
) -> ndarray:
    """One EM step: R = mean of (y - h x)(y - h x)' + u h h', for the posterior (x, u) of a cell."""
    combined, gain = combine(grids, channels, covariance)
    variance = prior.variance / (1 + prior.variance * gain**2)
    mean = prior.mean + variance * gain * (combined - gain * prior.mean)
    parts = np.hstack([grids - channels * mean, channels * np.sqrt(variance)])
    parts = parts.reshape(len(grids), -1)
    return parts @ parts.conj().T / mean.size


# The turbo iteration


def equalize(
    fmt: gabor.FrameFormat, grid: ndarray, channel: ndarray, prior: gabor.SoftSymbols
) -> gabor.SoftSymbols:
    """The MMSE equalizer for noise of variance 1, and the inverse precoder.

    With the prior (m, v) and d = 1 / (v |h|^2 + 1), a cell's extrinsic estimate is
    m + d h* (y - h m) / mean(d |h|^2). The symbols' variance is mean(d) / mean(d |h|^2).
    """
    y, h, m, v = (a.flat[cell_of_bin(fmt)] for a in (grid, channel, prior.mean, prior.variance))
    d = 1 / (v * abs(h) ** 2 + 1)
    bias = np.mean(d * abs(h) ** 2)
    symbols = np.fft.ifft(m + d * h.conj() * (y - h * m) / bias, norm="ortho")
    return gabor.SoftSymbols(symbols, np.full(symbols.shape, d.mean() / bias))


def point_odds(
    symbols: gabor.SoftSymbols, points: ndarray, llrs: ndarray
) -> tuple[ndarray, ndarray]:
    """ln p(point) = -|x - point|^2 / variance + sum of +-LLR / 2; and each point's bits."""
    bits = np.arange(points.size)[:, None] >> np.arange(llrs.shape[1])[::-1] & 1
    distance = abs(symbols.mean[:, None] - points) ** 2
    return -distance / symbols.variance[:, None] + llrs @ (0.5 - bits.T), bits


def demap(symbols: gabor.SoftSymbols, points: ndarray, extrinsic: ndarray) -> ndarray:
    """LLR = ln(sum of p where the bit is 0 / sum of p where it is 1), less the bit's own prior."""
    odds, bits = point_odds(symbols, points, extrinsic)
    total = functools.partial(np.logaddexp.reduce, axis=1)
    llrs = [total(odds[:, bit == 0]) - total(odds[:, bit == 1]) for bit in bits.T]
    return np.transpose(llrs) - extrinsic


def feed_back(
    fmt: gabor.FrameFormat, symbols: gabor.SoftSymbols, header: gabor.Header, extrinsic: ndarray
) -> gabor.SoftSymbols:
    """Expectation propagation: the posterior (p, u) over the equalizer's Gaussian (x, s).

    1 / v = 1 / u - 1 / s and m = v (p / u - x / s), with one variance for the whole frame.
    """
    points = gabor.constellation(header.modulation)
    odds, _ = point_odds(symbols, points, extrinsic)
    chances = np.exp(odds - np.logaddexp.reduce(odds, axis=1, keepdims=True))
    mean = chances @ points
    variance = chances @ abs(points) ** 2 - abs(mean) ** 2
    mean[header.places], variance[header.places] = header.symbols, 0

    before = symbols.variance[0]
    after = np.clip(variance.mean(), 1e-9, before / (1 + before))  # so that v is at most 1
    prior_variance = 1 / (1 / after - 1 / before)
    return soft_grid(fmt, prior_variance * (mean / after - symbols.mean / before), prior_variance)


def receive(steps: gabor.ReceiverSteps, burst: gabor.Burst, iterations: int = 5) -> bytes | None:
    """The frame's bytes, or None if it is lost."""
    fmt = burst.fmt
    grids = demodulate(fmt, np.atleast_2d(burst.samples))
    channels, variances = map(np.array, zip(*(estimate(fmt, grid) for grid in grids), strict=True))
    covariance = pilot_covariance(fmt, grids, channels, variances)
    prior = soft_grid(fmt, np.zeros(fmt.data_symbols), 1)
    symbols = equalize(fmt, *combine(grids, channels, covariance), prior)

    header = steps.read_header(symbols)
    if header is None:
        return None
    points = gabor.constellation(header.modulation)
    extrinsic = np.zeros((fmt.data_symbols, int(np.log2(points.size))))
    data, extrinsic = steps.decode(demap(symbols, points, extrinsic), header)

    for _ in range(iterations):
        if data is not None:
            break
        prior = feed_back(fmt, symbols, header, extrinsic)
        noise = covariance.diagonal().real
        channels = np.array(
            [refit(*antenna, prior) for antenna in zip(grids, channels, noise, strict=True)]
        )
        covariance = improve_covariance(grids, channels, covariance, prior)
        symbols = equalize(fmt, *combine(grids, channels, covariance), prior)
        data, extrinsic = steps.decode(demap(symbols, points, extrinsic), header)
    return data


def compare(antennas: int, snr_db: float, count: int, seed: int = 0) -> tuple[int, int]:
    """The packets that this receiver and the built-in one lose, on `umi-nlos` at 200 km/h."""
    fmt = gabor.FrameFormat.preset("v2x")
    encoder, random = gabor.BurstEncoder(fmt, station=1), np.random.default_rng(seed)
    sent = [random.bytes(gabor.payload_bytes(fmt)) for _ in range(count)]
    air = gabor.Emulator(
        fmt, snr_db=snr_db, bursts=True, drop_per_frame=True, antennas=antennas, seed=seed
    )
    heard = air.process(np.concatenate([encoder.encode(packet) for packet in sent]))

    steps = gabor.ReceiverSteps(fmt, antennas=antennas)
    ours = {receive(steps, burst) for burst in steps.find_bursts(heard)}
    built_in = {frame.data for frame in gabor.BurstDecoder(fmt, antennas=antennas).decode(heard)}
    return len(set(sent) - ours), len(set(sent) - built_in)


if __name__ == "__main__":
    for antennas, snr_db in (1, 2.3), (2, -1.3):
        ours, built_in = compare(antennas, snr_db, 50)
        print(f"{antennas} antennas, {snr_db} dB, of 50 lost: NumPy {ours}, built in {built_in}")
