# SPDX-License-Identifier: GPL-3.0-or-later
"""Whatever can change while a flowgraph runs does so, and defaults suit what they are given."""

import ast
import subprocess

import numpy as np
import pytest
import yaml
from gnuradio import blocks, gabor, gr
from helpers import (
    ROOT,
    SHORT,
    V2X,
    bursts,
    decoded,
    error_db,
    example,
    finish,
    packets,
    stored,
    stream,
    symbols,
    wait_until,
)
from test_examples import variant

OTFS = gabor.FrameFormat.preset("otfs")
#: These decide on a block's ports, or say what it is wired to.
STRUCTURE = {
    "fmt",
    "antennas",
    "channel_output",
    "pdus",
    "gui_hint",
    "subframe",
    "device",
    "sample_rate",
    "bursts",
    "length_tag",
    "continuous",
}
#: These define an emulator's whole run.
WHOLE_RUN = {"seed", "clock_offset_ppm"}


@pytest.mark.parametrize("path", sorted(ROOT.glob("grc/gabor_*.yml")), ids=lambda path: path.name)
def test_each_parameter_has_a_callback_that_exists(path):
    block = yaml.safe_load(path.read_text())
    calls = block["templates"].get("callbacks", [])
    names = {parameter["id"] for parameter in block["parameters"]} - STRUCTURE - WHOLE_RUN
    names -= (
        {"station"} if block["id"] == "gabor_two_way_link" else set()
    )  # its peers know it by that
    assert set(calls) == {f"set_{name}(${{{name}}})" for name in names}
    owner = getattr(gabor, block["id"].removeprefix("gabor_"))
    owner = owner if isinstance(owner, type) else gabor.radio.usrp._Usrp
    assert all(callable(getattr(owner, f"set_{name}")) for name in names)


@pytest.mark.parametrize(
    "changes",
    [
        {"channel": "eva"},
        {"channel": "tdl-c", "delay_spread_s": 4e-7},
        {"drop_per_frame": True},
        {"normalize": False},
        {"antenna_correlation": 0.8},
        {"rms": 0.05},
        {"dc": 0.1j},
        {"phase_noise_hz": 100},
        {"iq_image_db": -20},
        {"backoff_db": 3},
    ],
    ids=str,
)
def test_an_emulators_setter_does_what_its_argument_does(changes):
    usual = {"bursts": True, "antennas": 2, "interferers": ["tone:level_db=-10"]}
    samples, changed = bursts(packets(3, 50), fmt=SHORT), gabor.Emulator(SHORT, **usual)
    for name, value in changes.items():
        getattr(changed, f"set_{name}")(value)
    expected = gabor.Emulator(SHORT, **usual, **changes).process(samples)
    assert np.array_equal(changed.process(samples), expected)
    assert not np.array_equal(gabor.Emulator(SHORT, **usual).process(samples), expected)


@pytest.mark.parametrize(
    "changes",
    [
        {"iterations": 3},
        {"iterations": 3, "modulation": "16qam"},
        {"estimator": "srh-mna", "ratio": 4},
        {"estimator": "srh-na", "omega": 0.1},
        {"estimator": "lmmse", "lmmse_grid": (1, 4, 2)},
        {"estimator": "wiener", "delay_spread_s": 1e-6, "after_sync": True},
    ],
    ids=str,
)
def test_a_receivers_setter_does_what_its_argument_does(changes):
    link, changed = gabor.Link(SHORT), gabor.receiver(SHORT)
    sent = link.modulate(
        link.to_grid(symbols(SHORT.data_symbols, changes.get("modulation", "qpsk")))
    )
    samples = gabor.Emulator(SHORT, snr_db=18).process(sent)
    for name, value in changes.items():
        getattr(changed, f"set_{name}")(value)
    expected, _ = stream(samples, gabor.receiver(SHORT, **changes))
    assert np.array_equal(stream(samples, changed)[0], expected)
    assert not np.array_equal(stream(samples, gabor.receiver(SHORT))[0], expected)


def test_a_running_link_follows_its_setters_and_loses_nothing():
    tx, rx = gabor.packet_transmitter(V2X, station=1), gabor.packet_receiver(V2X)
    air = gabor.channel_emulator(V2X, "awgn", bursts=True, snr_db=30)
    top, store, sent = gr.top_block(), blocks.message_debug(), []
    top.connect(tx, air, rx)
    top.msg_connect(rx, "pdus", store, "store")
    top.start()

    def last_after(*changes):
        """Each change is made while packets are under way."""
        for change in (*changes, None):
            for packet in packets(8, 100, seed=len(sent)):
                tx.send(packet)
                sent.append(packet)
            if change:
                change()
        wait_until(lambda: rx.statistics()["frames"] >= len(sent) - 1)
        wait_until(lambda: store.num_messages() == rx.statistics()["packets"])
        return stored(store)[-1][1]

    assert (
        last_after(lambda: tx.set_station(7), lambda: rx.set_threads(3))["station"]
        == tx.station
        == 7
    )
    assert last_after(lambda: tx.set_rms(0.1), lambda: rx.set_iterations(2))[
        "level_dbfs"
    ] == pytest.approx(-20.8, abs=1)
    assert "delay_spread_s" not in last_after(
        lambda: rx.set_estimator("srh-na"), lambda: air.set_dc(0.1)
    )
    assert [data for data, _ in stored(store)] == sent[: store.num_messages()]
    last_after(lambda: rx.set_ignore_station(7), lambda: tx.set_queue_length(2))
    tx.finish()
    finish(top)
    assert rx.statistics()["ignored_frames"] >= 8
    assert rx.statistics()["lost_packets"] == 0


@pytest.mark.long
def test_the_default_estimator_suits_an_embedded_pilot(cli, tmp_path):
    samples = bursts([b"otfs"], fmt=OTFS)
    assert decoded(samples, OTFS) == [b"otfs"]
    samples.tofile("otfs.cf32")
    assert cli("rx", "--preset", "otfs", "--input", "otfs.cf32", "--output", "-").stdout == b"otfs"
    rows = cli.json("simulate", "--preset", "v2x,otfs", "--frames", 1, "--workers", 1)
    assert [row["estimator"] for row in rows] == ["srh-auto", "embedded"]
    link, sent = gabor.Link(OTFS), symbols(OTFS.data_symbols)
    assert error_db(stream(link.modulate(link.to_grid(sent)), gabor.receiver(OTFS))[0], sent) < -30

    changes = {"fmt": {"preset": "otfs"}, "data": {"num_samps": "480 * 3"}}
    assert variant(tmp_path, "packet_stages", changes).returncode == 0
    output = subprocess.check_output(example(tmp_path, "packet_stages"), text=True, timeout=100)
    assert ast.literal_eval(output.splitlines()[-1])["packets"] == 3


@pytest.mark.parametrize("fmt", [SHORT, V2X], ids=["short", "v2x"])
@pytest.mark.parametrize("floor", [0, 1e-3], ids=["silence", "noise"])
def test_each_burst_gets_its_own_drop_wherever_it_lies(fmt, floor):
    """Without Doppler, a burst must come out as it does from bursts back to back."""
    random, encoder = np.random.default_rng(0), gabor.BurstEncoder(fmt)
    each = [encoder.encode(bytes(size)) for size in (50, gabor.payload_bytes(fmt)) * 4]
    gaps = [700, 0, 1, 30, 1024, 1500, 0, 2000 if floor else 30000]

    def air():
        return gabor.Emulator(
            fmt, "eva", snr_db=np.inf, speed_kmh=0, bursts=True, drop_per_frame=True
        )

    expected, truths = air().process_frames(np.concatenate(each))
    pieces = [
        piece
        for gap, burst in zip(gaps, each, strict=True)
        for piece in (floor * random.normal(size=gap), burst)
    ]
    samples = np.concatenate(pieces)
    output, own_truths = air().process_frames(samples)
    heard = np.split(output, np.cumsum([piece.size for piece in pieces]))[1::2]
    assert error_db(np.concatenate(heard), expected) < -45
    assert np.allclose(own_truths, truths, atol=1e-4, equal_nan=True)
    assert np.array_equal(
        stream(
            samples,
            gabor.channel_emulator(
                fmt, "eva", snr_db=np.inf, speed_kmh=0, bursts=True, drop_per_frame=True
            ),
            chunk=333,
        )[0],
        output,
    )
