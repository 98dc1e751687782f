"""OTFS with an embedded pilot, coded OFDM, and comparing waveforms in one sweep."""

import numpy as np
import pytest
from gnuradio import gabor
from gnuradio.gabor.simulation.rivals import least_snr_db
from helpers import PAPER, V2X, bursts, db, decoded, error_db, noise, packets, stream, symbols
from scipy import optimize, special

OTFS, OFDM = gabor.FrameFormat.preset("otfs"), gabor.FrameFormat.preset("ofdm")
STEPS, SUBCARRIERS = np.ogrid[:64, :64]


def path(delay_bins, doppler_bins):
    return np.exp(2j * np.pi * (STEPS * doppler_bins - SUBCARRIERS * delay_bins) / 64)


def plane(grid):
    """[Doppler][delay], where a path moves a symbol up by its own bins."""
    return np.fft.ifft(np.fft.fft(grid, axis=0, norm="ortho"), axis=1, norm="ortho")


def test_pilot_guard_and_data_lie_in_the_delay_doppler_plane():
    sent = symbols(OTFS.data_symbols)
    sizes = np.abs(np.roll(plane(gabor.Link(OTFS).to_grid(sent)), (10, 8), (0, 1)))
    expected = np.ones((64, 64))
    expected[:21, :17] = 0
    expected[10, 8] = 10 ** (24 / 20)
    assert sizes == pytest.approx(expected, abs=1e-4)
    assert (OTFS.pilots, OTFS.data_symbols) == (21 * 17, 4096 - 21 * 17)
    plain = OTFS.replace(pilot_power_db=None)
    assert np.mean(np.abs(gabor.Link(plain).to_grid(sent)) ** 2) == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize("guard", [(8, 10), (8, 32), (32, 10)])
def test_it_is_exact_for_a_channel_on_the_grid(guard):
    fmt = OTFS.replace(guard=guard)
    link, sent = gabor.Link(fmt, "embedded"), symbols(fmt.data_symbols, "64qam")
    channel = path(0, 0) + 0.4j * path(6, -5) - 0.3 * path(2, 5) + 0.1 * path(-2, 1)
    grid = channel * link.to_grid(sent)
    estimate = link.estimate(grid)
    assert error_db(estimate.channel, channel) < -100
    assert error_db(link.detect(grid, estimate), sent) < -80


def test_off_the_grid_it_leaks_as_the_dirichlet_kernel_says():
    """Through the real pulses and the emulator, with the pilot alone."""
    fmt = OTFS.replace(guard=(12, 12))
    delay, doppler = 2.5, 1.3
    ray = 1, delay / (64 * fmt.spacing_hz), doppler / (64 * fmt.step_s)
    link = gabor.Link(fmt, "embedded")
    sent = link.modulate(link.to_grid(np.zeros(fmt.data_symbols)))
    grid = link.demodulate(gabor.Emulator(fmt, [ray], snr_db=np.inf).process(sent))
    found = np.abs(plane(link.estimate(grid, snr_db=100).channel)) / 64

    dopplers, delays = np.arange(-6, 7), np.arange(-4, 9)
    kernels = (
        special.diric(2 * np.pi * bins / 64, 64) for bins in (dopplers - doppler, delays - delay)
    )
    expected = np.abs(np.outer(*kernels))
    assert error_db(found[np.ix_(dopplers, delays)], expected) < -30
    assert np.sum(found**2) == pytest.approx(np.sum(expected**2), rel=0.02)  # and nothing beyond


def test_the_threshold_keeps_noise_out():
    link = gabor.Link(OTFS, "embedded")
    grid = link.to_grid(symbols(OTFS.data_symbols)) + noise((64, 64), 0.1)
    estimate = link.estimate(grid)
    without_threshold = 11 * 9 * 0.1 / 10**2.4
    assert np.mean(np.abs(estimate.channel - 1) ** 2) < without_threshold / 4
    assert db(estimate.noise_variance) == pytest.approx(-10, abs=2)


@pytest.mark.parametrize("pulse", ["gaussian", "rectangular"])
@pytest.mark.parametrize("iterations", [0, 3])
def test_the_blocks_give_what_the_link_gives(pulse, iterations):
    fmt = OTFS.replace(pulse=pulse)
    link, sent = gabor.Link(fmt, "embedded"), symbols(fmt.data_symbols)
    samples, _ = stream(sent, gabor.transmitter(fmt))
    heard = gabor.Emulator(fmt, "eva", snr_db=25, seed=1).process(samples)
    received, _ = stream(heard, gabor.receiver(fmt, "embedded", iterations=iterations))
    grid = link.demodulate(heard)
    assert error_db(received, link.detect(grid, link.estimate(grid), "qpsk", iterations)) < -60
    assert np.mean(received.real * sent.real < 0) < 0.05


@pytest.mark.parametrize("antennas", [1, 2])
@pytest.mark.parametrize(("fmt", "estimator"), [(OTFS, "embedded"), (OFDM, "srh-auto")])
def test_they_carry_packets(fmt, estimator, antennas):
    sent = packets(5, 600)
    air = gabor.Emulator(fmt, snr_db=12, bursts=True, carrier_offset_hz=2e4, antennas=antennas)
    heard = air.process(bursts(sent, fmt=fmt))
    assert decoded(heard, fmt, estimator=estimator, antennas=antennas) == sent


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: PAPER.replace(guard=(8, 8)), "dsft-2d"),
        (lambda: OTFS.replace(subframes=2), "subframes=1"),
        (lambda: OTFS.replace(guard=(32, 32)), "no room"),
        (lambda: OTFS.replace(guard=5), "delay bins"),
        (lambda: OTFS.replace(guard="3,-1"), "guard"),
        (lambda: PAPER.replace(pilot_power_db=20), "embedded pilot"),
        (lambda: gabor.receiver(OTFS, "srh-auto"), "embedded would work"),
        (lambda: gabor.receiver(PAPER, "embedded"), "preset otfs"),
        (lambda: gabor.simulate(OTFS, estimator="srh-auto"), "embedded would work"),
        (lambda: gabor.simulate(estimator=["srh", "embedded"]), "preset otfs"),
        (lambda: gabor.simulate(OTFS, estimator="embedded", pilots=256), "guard"),
    ],
)
def test_what_cannot_work_is_refused(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


@pytest.mark.long
def test_a_guard_survives_files_and_recordings(cli):
    cli("info", "--preset", "otfs", "--set", "guard=6,12", "--save", "mine.yaml")
    assert gabor.FrameFormat.load("mine.yaml") == OTFS.replace(guard=(6, 12))
    cli("tx", "--format", "mine.yaml", "--test-pattern", 3, "--output", "iq.sigmf-data")
    assert cli.json("rx", "--input", "iq", "--estimator", "embedded")[-1]["packets"] == 3
    noise(50_000).tofile("noise.cf32")
    assert cli.json("inspect", "noise.cf32", "--preset", "otfs", "--estimator", "embedded")


@pytest.mark.parametrize(
    "fmt", [PAPER, OTFS, OFDM, PAPER.replace(cyclic=True, block_prefix=1000)], ids=range(4)
)
def test_eb_n0_counts_all_the_energy_that_is_sent(fmt):
    [row] = gabor.simulate(fmt, eb_n0_db=7, estimator="perfect", frames=1, workers=1)
    link = gabor.Link(fmt)
    frames = [link.modulate(link.to_grid(symbols(fmt.data_symbols, seed=n))) for n in range(10)]
    bits = 2 * fmt.data_symbols
    assert row["snr_db"] + db(np.sum(np.abs(frames) ** 2) / 10 / bits) == pytest.approx(7, abs=0.03)
    seconds, hertz = frames[0].size / fmt.sample_rate, fmt.subcarriers * fmt.spacing_hz
    assert row["spectral_efficiency"] == pytest.approx(bits / seconds / hertz)


@pytest.mark.long
def test_one_sweep_compares_waveforms_and_resumes(cli):
    words = ["simulate", "--preset", "v2x,OTFS,ofdm", "--estimator", "embedded,wiener"]
    words += ["--eb-n0", "1,7", "--code", "ldpc-1/2", "--iterations", 5, "--frames", 25]
    words += ["--workers", 1, "--output", "all.json", "--output", "all.png"]
    rows = cli.json(*words)
    pairs = [("v2x", "wiener"), ("otfs", "embedded"), ("ofdm", "wiener")]
    assert [(row["waveform"], row["estimator"]) for row in rows[::2]] == pairs
    assert [(row["eb_n0_db"], round(row["fer"])) for row in rows] == [(1, 1), (7, 0)] * 3
    assert gabor.load_results("all.json") == rows
    assert b"bit/s/Hz" in cli(*words).stdout


@pytest.mark.parametrize(("iterations", "nr_db"), [(0, 4.3), (5, 3.7)])
def test_ofdm_is_within_half_a_db_of_the_nr_link(drops, iterations, nr_db):
    """That loses 10% at these Eb/N0, with a 2-D LMMSE estimate and with one from the decoder."""
    settings = {"estimator": "wiener", "code": "ldpc-1/2", "frames": 150, "workers": 1}
    [row] = gabor.simulate(
        OFDM, channel=drops, eb_n0_db=nr_db + 0.5, iterations=iterations, **settings
    )
    assert row["fer"] < 0.1


def test_the_limit_is_shannons():
    fading = noise((1, 200_000))
    rayleigh = optimize.brentq(
        lambda s: np.exp(1 / s) * special.exp1(1 / s) / np.log(2) - 1, 0.1, 9
    )
    assert least_snr_db(fading, 1) == pytest.approx(db(rayleigh), abs=0.03)
    assert least_snr_db(np.ones((1, *V2X.grid_shape)), 2) == pytest.approx(db(3), abs=0.01)


def test_lmmse_does_not_get_worse_as_the_snr_rises():
    settings = {"estimator": "lmmse", "pilots": 512, "code": "1/3", "frames": 50, "workers": 1}
    low, high = gabor.simulate(snr_db=[15, 30], **settings)
    assert high["ber"] < 0.6 * low["ber"]
    assert high["hard_coded_ber"] < 1e-4
