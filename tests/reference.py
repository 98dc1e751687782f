"""Slow, obvious versions of the product's algorithms."""

import numpy as np
from scipy import linalg, optimize, signal


def atoms(fmt, pulse):
    """Every pulse of a frame with tails, as [step][subcarrier][sample]."""
    time = np.arange(fmt.frame_samples) - pulse.size // 2
    frequency = (np.arange(fmt.subcarriers) - fmt.subcarriers // 2) / fmt.fft_size
    windows = np.zeros((fmt.steps, 1, time.size))
    for n in range(fmt.steps):
        windows[n, 0, n * fmt.step : n * fmt.step + pulse.size] = pulse
    return windows * np.exp(2j * np.pi * np.outer(frequency, time))


def ray_sum(tones, rays, count, rate, clock_offset=0.0):
    """A sum of (amplitude, Hz) tones through (gain, delay, Doppler) rays, in closed form."""
    time = np.arange(count) / rate
    return sum(
        amplitude
        * gain
        * np.exp(2j * np.pi * (hz * (time * (1 + clock_offset) - delay) + shift * time))
        for amplitude, hz in tones
        for gain, delay, shift in rays
    )


def srh(mask, observed, ratio, delta=None, omega=None):
    """The paper's problem from its convolution kernels, whose rows are frequencies."""
    shape = mask.shape[1] + 2, mask.shape[0] + 2
    alpha, beta = np.sqrt(ratio), 1 / np.sqrt(ratio)
    tt = np.array([[0, 0, 0], [-1, 2, -1], [0, 0, 0]])
    tf = np.array([[-1, 1, 0], [1, -1, 0], [0, 0, 0]])
    kernels = [alpha**2 * tt.T, alpha * beta * tf, alpha * beta * tf, beta**2 * tt]
    units = np.eye(shape[0] * shape[1]).reshape(-1, *shape)
    hessian = np.array([[signal.convolve2d(u, k, "valid") for k in kernels] for u in units])
    hessian = hessian.reshape(len(units), -1).T
    inner = units[:, 1:-1, 1:-1].transpose(2, 1, 0)  # [step][subcarrier][unknown]
    pick = inner[mask]

    def fit(weight):
        system = np.vstack([hessian, np.sqrt(weight) * pick])
        return linalg.lstsq(
            system, np.r_[np.zeros(len(hessian)), np.sqrt(weight) * observed], 1e-13
        )[0]

    def excess(log_weight):
        return np.sum(np.abs(pick @ fit(10**log_weight) - observed) ** 2) - delta

    if omega is None:
        omega = 10 ** optimize.brentq(excess, -8, 8, xtol=1e-6) if delta else 1e10
    return inner @ fit(omega)
