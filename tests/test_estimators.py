"""The estimators, against dense solves and against channels whose answer is known."""

import math
import subprocess
import sys

import numpy as np
import pytest
import reference
from gnuradio import gabor
from gnuradio.gabor.design import smooth_modes
from helpers import PAPER, db, error_db, noise, symbols
from scipy import special

SMALL = gabor.FrameFormat(subcarriers=10, data_steps=9, pilots_per_row=2, precoder="none")
MASKED = SMALL.replace(pilot_mask=np.random.default_rng(3).random((8, 10)) < 0.25)


def received(fmt, channel, snr_db, seed=0):
    grid = gabor.Link(fmt).to_grid(symbols(fmt.data_symbols))
    return channel * grid + noise(fmt.grid_shape, 10 ** (-snr_db / 10), seed)


def waves(fmt, *rays):
    """A channel grid from (gain, delay, Doppler)."""
    steps, subcarriers = np.indices(fmt.grid_shape)
    return sum(
        gain * np.exp(2j * np.pi * (hz * steps * fmt.step_s - delay * subcarriers * fmt.spacing_hz))
        for gain, delay, hz in rays
    )


def at_pilots(fmt, grid):
    return grid[fmt.is_pilot] / fmt.pilot_values


@pytest.mark.parametrize("fmt", [SMALL, MASKED], ids=["accordion", "mask"])
@pytest.mark.parametrize(
    ("name", "ratio", "omega"),
    [
        ("srh", 1, None),
        ("srh-na", 1, None),
        ("srh-ma", 0.25, None),
        ("srh-mna", 2, None),
        ("srh-mna", 0.5, 0.3),
    ],
)
def test_srh_solves_the_papers_problem(fmt, name, ratio, omega):
    grid = received(fmt, waves(fmt, (1, 0.4e-6, 900), (0.6, 1.5e-6, -2500)), 15)
    delta = fmt.pilots * 10**-1.5 if name.endswith("na") else 0
    expected = reference.srh(fmt.is_pilot, at_pilots(fmt, grid), ratio, delta, omega)
    given = ratio if "-m" in name else 8  # the other two must ignore it
    assert (
        error_db(
            gabor.Link(fmt, name, ratio=given, omega=omega).estimate(grid, 15).channel, expected
        )
        < -80
    )


def test_srh_falls_back_to_a_plane_when_that_fits_within_delta():
    grid = received(SMALL, 1, 20)
    places = np.c_[np.ones(SMALL.is_pilot.size), np.argwhere(np.ones(SMALL.grid_shape))]
    plane = (
        places @ np.linalg.lstsq(places[SMALL.is_pilot.ravel()], at_pilots(SMALL, grid), None)[0]
    )
    assert error_db(gabor.Link(SMALL, "srh-na").estimate(grid, 0).channel.ravel(), plane) < -90


def test_the_ratio_follows_speed_and_delay_spread():
    grid = received(PAPER, 1, 10)
    told = gabor.Link(PAPER, "srh-ma", speed_kmh=400, delay_spread_s=300e-9).estimate(grid, 10)
    assert np.array_equal(
        told.channel, gabor.Link(PAPER, "srh-ma", ratio=0.5).estimate(grid, 10).channel
    )


def test_lmmse_is_the_papers_formula():
    fmt, grid = SMALL, received(SMALL, waves(SMALL, (1, 0.4e-6, 900)), 10)
    steps, subcarriers = np.indices(fmt.grid_shape).reshape(2, -1, 1)
    doppler, delay = np.reshape(np.meshgrid([-1, 0, 1], [-1, 0, 1, 2]), (2, -1))
    full = np.exp(2j * np.pi * (steps * doppler / 11 - subcarriers * delay / 10)) / np.sqrt(110)
    c = full[fmt.is_pilot.ravel()]
    expected = full @ np.linalg.solve(
        c.conj().T @ c + 0.1 * np.eye(12), c.conj().T @ at_pilots(fmt, grid)
    )
    estimate = gabor.Link(fmt, "lmmse", lmmse_grid=(1, 2, 1)).estimate(grid, 10)
    assert error_db(estimate.channel.ravel(), expected) < -100


def test_wiener_is_the_textbook_interpolator():
    fmt, grid = SMALL, received(SMALL, waves(SMALL, (1, 0.4e-6, 900)), 10)
    steps, subcarriers = (
        np.subtract.outer(x, x) for x in np.indices(fmt.grid_shape).reshape(2, -1)
    )
    delays = -0.5e-6 * np.log((np.arange(50000) + 0.5) / 50000)  # an exponential profile
    across = np.exp(-2j * np.pi * np.outer(np.arange(-9, 10) * 78125, delays)).mean(axis=1)
    covariance = (
        special.j0(2 * np.pi * fmt.doppler_hz(300) * steps * fmt.step_s) * across[subcarriers + 9]
    )
    pilot = fmt.is_pilot.ravel()
    weights = np.linalg.solve(
        covariance[pilot][:, pilot] + 0.1 * np.eye(fmt.pilots), at_pilots(fmt, grid)
    )
    estimate = gabor.Link(fmt, "wiener", speed_kmh=300, delay_spread_s=0.5e-6).estimate(grid, 10)
    assert error_db(estimate.channel.ravel(), covariance[:, pilot] @ weights) < -50


@pytest.mark.parametrize("snr_db", [5, 15, 25])
@pytest.mark.parametrize("per_row", [2, 4, 6])
def test_auto_measures_the_noise_and_its_own_error(snr_db, per_row):
    fmt = PAPER.replace(pilots_per_row=per_row)
    channel = waves(fmt, (0.7, 0.1e-6, 900), (0.5j, 0.3e-6, -300), (0.5, 0.45e-6, 200))
    link = gabor.Link(fmt)
    estimates = [link.estimate(received(fmt, channel, snr_db, seed)) for seed in range(20)]
    error = np.mean([np.abs(e.channel - channel) ** 2 for e in estimates])
    assert db(np.mean([e.noise_variance for e in estimates])) == pytest.approx(-snr_db, abs=1)
    assert db(np.mean([e.error_variance for e in estimates])) == pytest.approx(db(error), abs=2.5)
    assert db(error) < -snr_db - 2


def test_auto_takes_out_the_mean_delay_and_doppler():
    channel = waves(PAPER, (1, 1.8e-6, 1200))
    assert error_db(gabor.Link(PAPER).estimate(received(PAPER, channel, 10)).channel, channel) < -25


def test_auto_sounds_the_channel():
    channel = waves(PAPER, (1, 0.1e-6, 1000), (1, 0.7e-6, -600))
    estimate = gabor.Link(PAPER).estimate(received(PAPER, channel, 25))
    assert estimate.delay_spread_s == pytest.approx(0.3e-6, rel=0.1)
    assert estimate.doppler_spread_hz == pytest.approx(800, rel=0.1)


def test_the_other_estimators_measure_the_noise_when_not_told():
    estimate = gabor.Link(PAPER, "srh-mna").estimate(received(PAPER, 1, 13))
    assert db(estimate.noise_variance) == pytest.approx(-13, abs=0.7)


@pytest.mark.parametrize("value", [0, math.nan, math.inf, 1e30])
@pytest.mark.parametrize("name", ["srh-auto", "srh-mna"])
def test_a_poisoned_frame_leaves_no_trace(name, value):
    link, grid = gabor.Link(PAPER, name), received(PAPER, 1, 15)
    before = link.detect(grid, link.estimate(grid), iterations=2)
    poison = np.full(PAPER.grid_shape, value)
    link.detect(poison, link.estimate(poison), iterations=2)
    assert np.array_equal(link.detect(grid, link.estimate(grid), iterations=2), before)


@pytest.mark.parametrize(
    ("fmt", "name", "cause"),
    [
        (PAPER.replace(pilots_per_row=0), "srh-auto", "three pilots"),
        (SMALL.replace(pilot_mask=np.eye(10)), "srh", "not on a line"),
        (gabor.FrameFormat(subcarriers=256, data_steps=128), "srh", "limit"),
        (PAPER, "perfect", "one of"),
    ],
)
def test_refusals(fmt, name, cause):
    with pytest.raises(ValueError, match=cause):
        gabor.channel_estimator(fmt, name)


@pytest.mark.parametrize("size", [2, 3, 4, 17, 64, 69])
def test_the_smooth_modes_are_the_eigenvectors_of_the_curvature(size):
    rows, curvature = smooth_modes.modes(size, size), np.diff(np.eye(size), 2, axis=0)
    penalty = curvature.T @ curvature
    assert rows @ rows.T == pytest.approx(np.eye(size), abs=1e-9)
    assert rows @ penalty @ rows.T == pytest.approx(np.diag(np.linalg.eigvalsh(penalty)), abs=1e-9)


def test_the_longest_frame_with_the_most_pilots_is_built_in_little_memory_and_decodes():
    program = """
import resource
from gnuradio import gabor
fmt = gabor.FrameFormat(data_steps=2048, pilots_per_row=2048)
decoder = gabor.BurstDecoder(fmt)
assert resource.getrusage(resource.RUSAGE_SELF).ru_maxrss < 450_000
burst = gabor.BurstEncoder(fmt).encode(b"far")
burst = gabor.Emulator(fmt, bursts=True, speed_kmh=50).process(burst)
assert [r.data for r in decoder.decode([*burst, *[0] * 500])] == [b"far"]
"""
    subprocess.run([sys.executable, "-c", program], check=True)
