# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's estimator in every pass, the chain of stages with the loop, and the thresholds."""

import re
import runpy

import numpy as np
import pytest
from gnuradio import gabor
from helpers import (
    ROOT,
    SHORT,
    V2X,
    bursts,
    db,
    decoded,
    error_db,
    faded,
    packets,
    receive,
    stream,
    symbols,
    through_stages,
)

EXAMPLE = ROOT / "examples" / "custom_estimator.py"
turbo_average = runpy.run_path(str(EXAMPLE))["turbo_average"]


class Spy:
    """It notes how unsure the data were at each call."""

    def __init__(self):
        self.variances = []

    def __call__(self, fmt, grid, noise_variance, soft_symbols):
        assert np.allclose(soft_symbols.mean[fmt.is_pilot], fmt.pilot_values)
        assert not soft_symbols.variance[fmt.is_pilot].any()
        self.variances.append(float(soft_symbols.variance[~fmt.is_pilot].mean()))
        return turbo_average(fmt, grid, noise_variance, soft_symbols)


@pytest.mark.parametrize("antennas", [1, 2])
def test_it_takes_part_in_each_pass_of_the_packet_receiver(antennas):
    spy, sent = Spy(), packets(12)
    decoder = gabor.BurstDecoder(V2X, estimator=spy, antennas=antennas, iteration_budget=5)
    frames = decoder.decode(faded(sent, snr_db=7.5 - 4 * antennas, antennas=antennas))
    passes = decoder.statistics()["iterations"]
    assert passes > 3
    assert spy.variances.count(1) == antennas * len(frames)
    assert sum(variance < 1 for variance in spy.variances) == antennas * passes
    assert any(f.status == "packet" and f.metadata["iterations"] for f in frames)


def test_its_estimate_is_the_one_that_the_passes_use():
    """With a quarter turn in the further passes alone, they must turn the symbols back."""

    def turned(fmt, grid, noise_variance, soft_symbols):
        return np.full(fmt.grid_shape, 1 if soft_symbols.variance.max() == 1 else 1j)

    steps = gabor.ReceiverSteps(V2X, turned)
    [burst] = steps.find_bursts(bursts(packets(1), fmt=V2X))
    grid = steps.demodulate(burst)
    estimate = steps.estimate(grid, burst)
    _, refitted = steps.refit(grid, estimate, gabor.SoftSymbols(grid, 0.1))
    assert np.all(estimate.channel == 1)
    assert np.all(refitted.channel == 1j)


def test_it_takes_part_in_link_blocks_and_subframes():
    fmt = SHORT.replace(subframes=2)
    sent, spies = symbols(fmt.data_symbols), [Spy() for _ in range(4)]
    link = gabor.Link(fmt, spies[0])
    samples = gabor.Emulator(fmt, snr_db=15).process(link.modulate(link.to_grid(sent)))
    grid = link.demodulate(samples)
    assert error_db(link.detect(grid, link.estimate(grid), iterations=2), sent) < -8
    gabor.Link(fmt, spies[1]).receive_subframe(samples, 1, iterations=2)
    stream(samples, gabor.receiver(fmt, spies[2], iterations=2))
    stream(samples, gabor.subframe_receiver(fmt, 0, spies[3], iterations=2))
    assert [len(spy.variances) for spy in spies] == [3] * 4


def test_it_takes_part_in_the_simulator_from_a_file(cli):
    names = ",".join(f"{EXAMPLE}:{name}" for name in ("gaussian_average", "turbo_average"))
    flags = ["--preset", "short", "--iterations", "0,3", "--frames", "10", "--workers", "1"]
    rows = cli.json("simulate", "--estimator", names, *flags)
    old, old_later, new, new_later = (db(row["channel_nmse"]) for row in rows)
    assert new == pytest.approx(old, abs=0.01)
    assert new_later < new - 0.2
    assert abs(new_later - old_later) > 0.1


def test_a_fourth_argument_of_another_name_is_left_alone():
    def flat(fmt, grid, noise_variance, gain=1):
        return np.full(fmt.grid_shape, gain * np.mean(grid[fmt.is_pilot] / fmt.pilot_values))

    assert decoded(bursts([b"as before"]), estimator=flat) == [b"as before"]
    with pytest.raises(ValueError, match="flat, which has no argument soft_symbols"):
        gabor.turbo_decoder(V2X, refit=flat)


@pytest.mark.parametrize("error", [0.25, np.full(SHORT.grid_shape, 0.25)], ids=["one", "each"])
def test_an_error_variance_reaches_the_equalizer(error):
    def flat(fmt, grid, noise_variance):
        return np.ones(fmt.grid_shape), error

    [frame] = gabor.BurstDecoder(SHORT, estimator=flat).decode(bursts([b"x"], fmt=SHORT))
    assert frame.metadata["error_variance"] == 0.25
    assert frame.metadata["sinr_db"] == pytest.approx(6, abs=0.1)


@pytest.mark.parametrize(
    ("result", "words"),
    [
        (np.ones(3), r"returned the shape \(3,\)"),
        (np.full(SHORT.grid_shape, np.nan), "NaN or infinity in 1280 cells"),
        ((np.ones(SHORT.grid_shape), -1), "not negative"),
        ((np.ones(SHORT.grid_shape), [1, 2]), "one number or one for each cell"),
    ],
    ids=["shape", "nan", "negative", "variances"],
)
def test_a_wrong_result_is_named(result, words):
    with pytest.raises(RuntimeError, match=words):
        gabor.Link(SHORT, lambda *_: result).estimate(np.ones(SHORT.grid_shape))


@pytest.mark.parametrize(("antennas", "snr_db"), [(1, 2.6), (2, -1)])
def test_the_chain_of_stages_keeps_up_with_the_packet_receiver(antennas, snr_db):
    sent = packets(30) + packets(10, 100)
    samples = faded(sent, snr_db=snr_db, antennas=antennas)
    pdus, counts = through_stages(samples)
    assert {data for data, _ in pdus} <= set(sent)
    assert len(pdus) >= len(decoded(samples, V2X, antennas=antennas)) - 1
    assert counts["iterations"] > 10
    assert len(through_stages(samples, iterations=0)[0]) < len(pdus) - 5


def test_the_chain_gives_the_same_metadata_and_takes_a_function():
    spy, samples = Spy(), faded(packets(8), snr_db=3.5)
    pdus, counts = through_stages(samples, estimator=spy, refit=spy)
    assert len(spy.variances) == counts["frames"] + counts["iterations"] > counts["frames"]
    assert set(through_stages(samples)[0][0][1]) == set(receive(samples, V2X)[0][0][1])
    assert pdus


def test_iterations_do_not_change_the_estimator():
    samples = faded(packets(10), snr_db=15)
    without, usual = (gabor.BurstDecoder(V2X, iterations=n).decode(samples) for n in (0, 5))
    assert all(np.array_equal(a.channel, b.channel) for a, b in zip(without, usual, strict=True))


def test_each_threshold_is_described_and_read_by_its_kernel():
    read = {"array_estimator.quick_correlation", "array_estimator.quick_strong_noise"}  # in Python
    for path in (ROOT / "lib" / "kernels").glob("*/*.h"):
        read |= {
            f"{path.stem}.{name}" for name in re.findall(r'given\["(\w+)"\]', path.read_text())
        }
    assert read == set(gabor.TUNING)
    from gnuradio.gabor.cli.bench import SECTIONS

    for threshold in gabor.TUNING.values():
        assert threshold.low <= threshold.value <= threshold.high
        assert threshold.unit
        assert threshold.benchmark in SECTIONS
        assert threshold.meaning.endswith(".")


@pytest.mark.long
@pytest.mark.parametrize("limit", ["low", "high"])
def test_no_threshold_within_its_limits_breaks_the_receiver(limit):
    fmt, interferers = (
        V2X.lengths[2],
        ["tone:level_db=15,offset_hz=1M", "pulses:level_db=15,duration_s=10u"],
    )
    sent = packets(3, 100)
    samples = faded(sent, fmt, snr_db=0, antennas=2, interferers=interferers, channel="etu")
    for name, threshold in gabor.TUNING.items():
        assert set(
            decoded(samples, fmt, antennas=2, tuning={name: getattr(threshold, limit)})
        ) <= set(sent)


def test_a_threshold_can_be_changed(cli):
    samples, deaf = faded(packets(3), snr_db=0), {"preamble_match.threshold": 1000}
    assert len(gabor.BurstDecoder(V2X).decode(samples)) == 3
    assert gabor.BurstDecoder(V2X, tuning=deaf).decode(samples) == []
    samples.tofile("weak.cf32")
    flags = ["--input", "weak.cf32", "--preset", "v2x", "--tune", "preamble_match.threshold=1k"]
    assert cli.json("rx", *flags)[-1]["bursts"] == 0
    rows = cli.json(
        "bench", "--tune", "preamble_search.threshold=100", "--only", "floor", "--scale", 1e-5
    )
    assert rows[-1]["section"] == "floor"
    assert "no effect on latency" in cli.error(
        "bench", "--tune=word_filter.pulse_level=9", "--only=latency"
    )
    with pytest.raises(ValueError, match=r"nearest in gabor\.TUNING is preamble_match\.threshold"):
        gabor.BurstDecoder(V2X, tuning={"preamble_match.treshold": 1})
    with pytest.raises(ValueError, match="must be from 1 to 1000"):
        gabor.packet_receiver(V2X, tuning={"preamble_match.threshold": 0})
