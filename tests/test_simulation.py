"""The simulator, and the error rates that it shows for our receivers."""

import csv
import json
import os
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from gnuradio import gabor
from gnuradio.gabor.simulation.curves import snr_at, where
from helpers import PAPER, SHORT, db, wait_until
from scipy import special

QUICK = {"fmt": SHORT, "snr_db": [4, 14], "estimator": ["perfect", "srh-auto"], "frames": 110}


def q(x):
    return special.erfc(x / np.sqrt(2)) / 2


def test_plain_noise_gives_the_closed_forms():
    rows = gabor.simulate(
        channel="awgn",
        estimator="perfect",
        snr_db=6,
        modulation=["bpsk", "qpsk", "16qam"],
        frames=50,
    )
    snr = 10**0.6
    d = np.sqrt(snr / 5)
    for row, ber in zip(
        rows,
        [q(np.sqrt(2 * snr)), q(np.sqrt(snr)), (3 * q(d) + 2 * q(3 * d) - q(5 * d)) / 4],
        strict=True,
    ):
        assert row["ber"] == pytest.approx(ber, rel=0.1)
        assert row["ber_low"] < row["ber"] < row["ber_high"] < 1.25 * row["ber_low"]
        assert row["symbol_mse"] == pytest.approx(1 / (1 + snr), rel=0.02)
        assert row["channel_nmse"] == 0
    assert rows[1]["deviation"] == pytest.approx(np.log(4096) - 0.42, rel=0.25)


def test_the_code_gains_what_the_textbooks_say():
    """At Eb/N0 = 3 dB, this code at rate 1/2 has a BER near 4e-4 with soft decisions."""
    [row] = gabor.simulate(channel="awgn", estimator="perfect", snr_db=3, code="1/2", frames=200)
    assert 2e-4 < row["coded_ber"] < 8e-4
    assert 0.02 < row["hard_coded_ber"] < 0.05


def test_no_errors_are_shown_as_a_bound(cli):
    [row] = cli.json("simulate", "--channel", "AWGN", "--snr", 30, "--frames", 10)
    assert (row["ber"], row["ber_high"]) == (0, 3 / 81920)
    assert row["fer_high"] == pytest.approx(1 - 0.025**0.1)
    assert b"< 3.7e-05" in cli("simulate", "--channel", "awgn", "--snr", 30, "--frames", 10).stdout


def test_intervals_cover_the_spread_between_seeds():
    rows = [
        gabor.simulate(SHORT, estimator="perfect", snr_db=8, frames=50, seed=s, workers=1)[0]
        for s in range(30)
    ]
    mean = np.mean([row["ber"] for row in rows])
    assert sum(row["ber_low"] < mean < row["ber_high"] for row in rows) >= 25
    assert np.mean([row["ber_high"] - row["ber_low"] for row in rows]) < 6 * np.std(
        [row["ber"] for row in rows]
    )


def test_the_papers_estimators_on_the_reference_drops(drops):
    """The reference figures are met by cyclic frames."""
    expected = {
        "perfect": -20.3,
        "lmmse": -13.9,
        "srh": -15.1,
        "srh-na": -16.2,
        "srh-ma": -16.1,
        "srh-mna": -17.6,
    }
    rows = gabor.simulate(
        PAPER.replace(cyclic=True, block_prefix=100), channel=drops, estimator=expected
    )
    assert {row["estimator"]: db(row["ber"]) for row in rows} == pytest.approx(expected, abs=0.7)


@pytest.mark.parametrize(("speed_kmh", "one_pass_db"), [(200, 13.0), (400, 14.3)])
@pytest.mark.long
def test_our_receivers_on_the_reference_drops(drops, speed_kmh, one_pass_db):
    rows = gabor.simulate(
        channel=drops, speed_kmh=speed_kmh, snr_db=[8, 9.3, 11, 13, 14.3], iterations=[0, 5]
    )
    assert snr_at(where(rows, iterations=0), 1e-2) <= one_pass_db
    assert snr_at(where(rows, iterations=5), 1e-2) <= 9.3
    assert snr_at(where(rows, iterations=5), 1e-3) <= 13


@pytest.mark.parametrize(
    "settings",
    [
        {"channel": "tdl-c"},
        {"channel": "etu"},
        {"channel": "highway-nlos"},
        {"modulation": "bpsk", "snr_db": 7},
        {"modulation": "16qam", "snr_db": 19},
        {"modulation": "64qam", "snr_db": 26},
        {"pilots": 128},
        {"subframes": 4},
        {"precoder": "none"},
    ],
    ids=str,
)
@pytest.mark.long
def test_our_receivers_gain_elsewhere(settings):
    told, _, auto, iterated = gabor.simulate(
        estimator=["srh-mna", "srh-auto"], iterations=[0, 5], frames=50, **settings
    )
    assert iterated["ber"] < auto["ber"] < told["ber"]


@pytest.mark.parametrize(
    ("channel", "modulation"), [("awgn", "qpsk"), ("umi-nlos", "qpsk"), ("etu", "64qam")]
)
def test_iterating_never_ends_worse(channel, modulation):
    rows = gabor.simulate(
        channel=channel,
        modulation=modulation,
        snr_db=[-5, 2, 8, 14, 40],
        iterations=[0, 20],
        frames=25,
    )
    for first, last in zip(rows[:5], rows[5:], strict=True):
        assert last["bit_errors"] <= 1.02 * first["bit_errors"]


def test_results_do_not_depend_on_workers_or_on_company():
    alone = gabor.simulate(**QUICK, errors=3000, workers=1)
    assert gabor.simulate(**QUICK, errors=3000, workers=3) == alone
    assert gabor.simulate(SHORT, snr_db=14, frames=110, errors=3000, workers=2) == alone[3:]
    assert [row["frames"] for row in alone] == [25, 110, 25, 110]


@pytest.mark.long
def test_a_dask_cluster_gives_the_same():
    distributed = pytest.importorskip("distributed")
    local = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        rows = gabor.simulate(**QUICK, scheduler=cluster.scheduler_address)
    assert rows == gabor.simulate(**QUICK, workers=1)


def test_a_sweep_goes_on_when_its_only_worker_dies_and_another_joins(tmp_path):
    distributed, died = pytest.importorskip("distributed"), tmp_path / "died"

    def flat(fmt, grid, noise_variance):
        if not died.exists():
            died.touch()
            os._exit(1)  # its nanny starts a new worker
        return np.ones(fmt.grid_shape)

    local = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", **local
    ) as cluster:
        rows = gabor.simulate(SHORT, estimator=flat, frames=60, scheduler=cluster.scheduler_address)
    assert died.exists()
    assert rows == gabor.simulate(SHORT, estimator=flat, frames=60, workers=1)


def test_a_users_estimator_joins_a_sweep(cli):
    def flat(fmt, grid, noise_variance):
        return np.ones(fmt.grid_shape)

    perfect, ours = gabor.simulate(
        channel="awgn", snr_db=5, estimator=["perfect", flat], frames=60, workers=2
    )
    assert (ours["estimator"], ours["bit_errors"]) == ("flat", perfect["bit_errors"])
    Path("mine.py").write_text(
        "def flat(fmt, grid, noise):\n    return grid * 0 + 1\ndef bad(*_):\n    return 1 / 0"
    )
    [row] = cli.json(
        "simulate", "--channel", "awgn", "--snr", 5, "--frames", 60, "--estimator", "mine.py:flat"
    )
    assert row["bit_errors"] == ours["bit_errors"]
    assert "ZeroDivisionError" in cli.error("simulate", "--estimator", "mine.py:bad")


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_sweep_resumes(cli, spawn, how):
    Path("slow.py").write_text(
        "import os, time\n"
        "def flat(fmt, grid, noise):\n"
        "    while fmt.pilots == 512 and os.path.exists('hold'):\n"
        "        time.sleep(0.1)\n"
        "    return grid * 0 + 1\n"
    )
    Path("hold").touch()
    words = "simulate", "--pilots", "256,512", "--frames", 100, "--estimator", "slow.py:flat"
    sweep = spawn(cli.words(*words, "--output", "r.json"), stdout=subprocess.DEVNULL)
    wait_until(lambda: Path("r.json").exists() and gabor.load_results("r.json"))
    sweep.send_signal(how)
    assert sweep.wait(30) != 0
    assert len(gabor.load_results("r.json")) == 1
    Path("hold").unlink()

    content = json.loads(Path("r.json").read_text())
    content["points"][0]["version"] = "kept"  # shows that the point is not computed again
    Path("r.json").write_text(json.dumps(content))
    resumed, fresh = cli.json(*words, "--output", "r.json"), cli.json(*words)
    assert resumed == [{**fresh[0], "version": "kept"}, *fresh[1:]]


def test_a_results_file_is_extended_but_never_mixed(tmp_path):
    path = tmp_path / "r.json"
    gabor.simulate(SHORT, snr_db=[5, 6], frames=30, results=path)
    assert gabor.simulate(SHORT, snr_db=5, frames=60, results=path) == gabor.simulate(
        SHORT, snr_db=5, frames=60
    )
    before = path.read_text()
    with pytest.raises(ValueError, match="another seed"):
        gabor.simulate(SHORT, snr_db=5, seed=1, results=path)
    assert path.read_text() == before
    assert [row["frames"] for row in gabor.load_results(path)] == [60, 30]
    path.write_text('{"mine": 1}')
    with pytest.raises(ValueError, match="not a whole results file"):
        gabor.simulate(SHORT, results=path)


def test_csv_and_plots_keep_a_users_text_as_text(cli):
    name = "=1+$\\x$.yaml"
    Path(name).write_text("delay_ns: [0, 100]\npower_db: [0, -3]")
    outputs = "--output", "r.csv", "--output", "r.png", "--output", "r.pdf"
    rows = cli.json(
        "simulate", "--channel", f"{name},awgn", "--snr", "-2:2:2", "--frames", 3, *outputs
    )
    table = list(csv.DictReader(Path("r.csv").read_text().splitlines()))
    assert [float(line["ber"]) for line in table] == [row["ber"] for row in rows]
    assert (table[0]["channel"], table[0]["snr_db"], table[0]["seed"]) == (f"'{name}", "-2.0", "0")
    assert Path("r.png").read_bytes().startswith(b"\x89PNG")
    assert Path("r.pdf").read_bytes().startswith(b"%PDF")
    assert not Path("r.csv.resume").exists()


GOOD = {"gain": np.ones((2, 3)), "delay": np.full((2, 3), 1e-7), "doppler_cos": np.zeros((2, 3))}


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ({"gain": GOOD["gain"], "delay": GOOD["delay"]}, "doppler_cos is missing"),
        ({**GOOD, "delay": np.zeros((2, 4))}, "shape"),
        ({**GOOD, "gain": np.full((2, 3), np.nan)}, "NaN"),
        ({**GOOD, "delay": np.full((2, 3), 120.0)}, "not in seconds"),
        ({**GOOD, "doppler_cos": np.full((2, 3), 900.0)}, "not a cosine"),
        ({**GOOD, "gain": np.array([{"pickled": 1}])}, "not a plain array"),
        (None, "not a whole .npz"),
    ],
)
def test_a_bad_drops_file_gets_one_line(cli, arrays, cause):
    if arrays:
        np.savez("drops.npz", **arrays)
    else:
        Path("drops.npz").write_text("hello")
    assert cause in cli.error("simulate", "--channel", "drops.npz")


@pytest.mark.long
def test_reproduce_draws_every_figure(cli):
    lines = cli.json("reproduce", "--quick", "--frames", 2)
    files = [Path(file) for line in lines for file in line.get("files", [])]
    assert len(files) == 14
    assert all(file.stat().st_size > 5000 for file in files)
    assert sum("claim" in line for line in lines) == 12 + 4 * 9
