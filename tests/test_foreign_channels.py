"""Channels from Sionna RT, and sampled ones."""

import numpy as np
import pytest
from gnuradio import gabor
from gnuradio.gabor import channels
from helpers import ROOT, error_db
from scipy.io import savemat

V2X = gabor.FrameFormat.preset("v2x")
#: Made by Sionna RT in its scene of Munich: Paths.a, tau and doppler, and what cir() and cfr()
#: give.
SIONNA = dict(np.load(ROOT / "tests" / "data" / "sionna_rt.npz"))


def responses(path, times, hz):
    drops = channels.load_model(V2X, path, 0).known_drops()
    phases = (
        drops.doppler_hz[:, None, None] * times[:, None, None]
        - drops.delay_s[:, None, None] * hz[:, None]
    )
    return np.sum(drops.gain[:, None, None] * np.exp(2j * np.pi * phases), axis=-1)


@pytest.mark.parametrize("form", ["parts", "complex", "cir"])
def test_sionnas_paths_give_sionnas_response(tmp_path, form):
    arrays = {name: SIONNA[name] for name in ("a", "tau", "doppler", "frequency")}
    if form == "complex":
        arrays["a"] = arrays["a"][0] + 1j * arrays["a"][1]
    if form == "cir":
        arrays |= {"a": SIONNA["cir_a"], "tau": SIONNA["cir_tau"]}
    np.savez(tmp_path / "paths.npz", **arrays)
    own = responses(tmp_path / "paths.npz", SIONNA["cfr_times"], SIONNA["cfr_hz"])
    theirs = SIONNA["cfr"].reshape(-1, *own.shape[1:])
    theirs = theirs[theirs.any(axis=(1, 2))]
    assert error_db(own / np.linalg.norm(own), theirs / np.linalg.norm(theirs)) < -45


@pytest.mark.parametrize(
    ("time_rate", "save"),
    [(50e3, np.savez), (5e3, lambda path, **arrays: savemat(path, arrays, appendmat=False))],
)
def test_a_sampled_channel(tmp_path, time_rate, save):
    def taps(times):
        return np.exp(2j * np.pi * np.outer(times, [0, 330, -910, 0, 512])) * [
            0,
            0.8,
            0.5j,
            0,
            0.33,
        ]

    path = tmp_path / "h.npz"
    save(
        path,
        h=taps(np.arange(0.02 * time_rate) / time_rate),
        time_rate_hz=time_rate,
        delay_rate_hz=10e6,
    )
    times, hz = np.linspace(0, 1.4e-3, 9), np.linspace(-2.5e6, 2.5e6, 7)
    own = responses(path, times, hz)
    hop = np.ceil(V2X.burst_samples / V2X.sample_rate * time_rate) / time_rate
    true = np.array(
        [
            taps(k * hop + times) @ np.exp(-2j * np.pi * np.outer(np.arange(-1, 4) / 10e6, hz))
            for k in range(len(own))
        ]
    )
    assert len(own) == pytest.approx(0.02 / hop, abs=1.5)
    assert error_db(own / np.linalg.norm(own), true / np.linalg.norm(true)) < -33


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"h": np.ones((9, 3))}, "time_rate_hz is missing"),
        ({"h": np.ones(9), "time_rate_hz": 1e4, "delay_rate_hz": 1e7}, "not time x delay"),
        ({"h": np.zeros((9, 3)), "time_rate_hz": 1e4, "delay_rate_hz": 1e7}, "no power"),
        ({"a": np.ones(3), "tau": np.zeros(3)}, "doppler is missing"),
        ({"a": np.ones(3), "tau": np.zeros(4), "doppler": np.zeros(3)}, "does not fit"),
    ],
)
def test_refusals(tmp_path, arrays, message):
    np.savez(tmp_path / "bad.npz", **arrays)
    with pytest.raises(ValueError, match=message):
        gabor.Emulator(V2X, tmp_path / "bad.npz")
