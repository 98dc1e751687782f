# SPDX-License-Identifier: GPL-3.0-or-later
"""Channels as MATLAB, NumPy and spreadsheets save them."""

import zipfile
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from gnuradio.gabor import channels
from helpers import PAPER

GAIN, DELAY, COSINE = (
    np.array([1, 0.5j, 0.2]),
    np.array([0, 2e-7, 9e-7]),
    np.array([0.9, -0.3, 0.1]),
)
DROPS = {"gain": GAIN, "delay": DELAY, "doppler_cos": COSINE}


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def load(name):
    return channels.load_model(PAPER, name, 0)


def test_drops_from_matlab_and_in_any_letter_case(caplog):
    scipy.io.savemat("a.mat", DROPS)
    scipy.io.savemat("b.mat", {"channel": DROPS})
    np.savez("c.npz", Gain=GAIN, DELAY=DELAY, DopplerCos=COSINE)
    for name in ("a.mat", "b.mat", "c.npz"):
        assert np.array_equal(load(name).known_drops().arrays()[:3], [[GAIN], [DELAY], [COSINE]])
    assert caplog.text == ""


def test_doppler_in_hertz_stands_in_for_the_cosines():
    np.savez("a.npz", gain=GAIN, delay=DELAY, doppler_hz=900 * COSINE)
    assert np.array_equal(load("a.npz").known_drops().doppler_hz, [900 * COSINE])


@pytest.mark.parametrize(
    "text",
    [
        "delay_ns,power_db\n0,0\n150,-4.5\n900,-9\n",
        "\ufeffPower (dB);Delay (ns)\r\n0;0\r\n-4,5;150\r\n-9;900\r\n;\r\n",
        '# version: 1\n,"delay_ns","power_db"\n0,0,0\n1,150,-4.5\n2,900,-9',
        "delay_ns\tpower_db\n0\t0\n150\t-4.5\n900\t-9\n",
    ],
)
def test_a_profile_as_csv(text, caplog):
    Path("a.csv").write_bytes(text.encode())
    profile = load("a.csv")
    assert (profile.delay_s, profile.power_db) == (
        pytest.approx((0, 150e-9, 900e-9)),
        (0, -4.5, -9),
    )
    assert caplog.text == ""


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,0\n150,-4\n", "CSV heading"),
        ("delay_ns,power_db\n0,0\n#N/A,-4\n", "delay_ns"),
        ("delay_ns,power_db\n0,0\n#DIV/0!,-4\n", "delay_ns"),
        ("delay_us,power_db\n0,0\n", "delay_ns"),
        ("delay_ns,power_db\n0,0\n150,-4,5\n", "more cells"),
        ('delay_ns,power_db\n0,0\n"1,500",-4\n', "thousands"),
        ("# version: 2\ndelay_ns,power_db\n0,0\n", "newer"),
    ],
)
def test_a_bad_csv_is_refused(text, cause):
    Path("a.csv").write_text(text)
    with pytest.raises(ValueError, match=cause):
        load("a.csv")


def test_what_is_not_read_is_named():
    np.save("a.npy", GAIN)
    with zipfile.ZipFile("a.xlsx", "w") as book:
        book.writestr("xl/workbook.xml", "<workbook/>")
    for name, named in (("a.npy", "NumPy array"), ("a.xlsx", "spreadsheet")):
        with pytest.raises(ValueError, match=named):
            load(name)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({name: array[:, None] for name, array in DROPS.items()}, "transpose"),
        ({name: np.outer(array, [1, 0.9, 1, 0.8]) for name, array in DROPS.items()}, "transpose"),
        ({"delay": DELAY / 1e6}, "unit"),
        ({"delay": DELAY + 30e-6}, "late"),
        ({"gain": np.array([0, -4, -9])}, "dB"),
        ({"doppler_hz": 900 * COSINE}, "doppler_hz is not used"),
    ],
)
def test_drops_that_nobody_would_mean_get_a_remark(changes, said, caplog):
    np.savez("a.npz", **DROPS | changes)
    load("a.npz")
    assert said in caplog.text


@pytest.mark.parametrize(
    ("delay_ns", "power_db", "said"),
    [
        ([0, 0.15, 0.9], [0, -4, -9], "unit"),
        ([0, 150, 900], [1, 0.4, 0.1], "linear"),
        ([0, 150, 900], [0, 4, 9], "loss"),
    ],
)
def test_a_profile_that_nobody_would_mean_gets_a_remark(delay_ns, power_db, said, caplog):
    Path("a.yaml").write_text(f"delay_ns: {delay_ns}\npower_db: {power_db}\n")
    load("a.yaml")
    assert said in caplog.text


def test_the_reference_drops_get_no_remark(drops, caplog):
    assert len(load(drops).known_drops()) > 1
    assert caplog.text == ""
