"""Through the real gr-uhd and libuhd, against the virtual radio. No radio is involved."""

import json
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gabor, gr, soapy, uhd
from gnuradio.gabor.radio.families import Family
from gnuradio.gabor.radio.schedule import LEAD_S, Schedule
from gnuradio.gabor.virtual.device import uhd_device_args
from helpers import (
    PAPER,
    ROOT,
    compile_flowgraphs,
    example,
    finish,
    free_port,
    hidden_pixels,
    packets,
    radio_time,
    run,
    source,
    tag,
    udp_listener,
    wait_for_udp_port,
    wait_until,
)
from radios import CARRIER, logged, on_air, receiving, running

EPOCH = 1_700_000_000


@pytest.fixture(params=["paper", "v2x"])
def preset(request):
    return request.param


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("usrp")
    assert compile_flowgraphs(ROOT.glob("examples/usrp_*.grc"), folder).returncode == 0
    return folder


def soon(link):
    """A whole number of samples, a little ahead of the radio's time, in seconds from its epoch."""
    seconds, fraction = link.sink.time_now()
    return round((seconds % EPOCH + fraction + 0.15) * 6.25e6) / 6.25e6


@pytest.mark.parametrize("length_tag", ["packet_len", ""])
def test_timed_bursts_are_sample_exact_across_an_overflow(radio, tmp_path, length_tag, preset):
    fmt, sent = gabor.FrameFormat.preset(preset), packets(5)
    starts = [(6_250_000 + 20_001 * number) / 6.25e6 for number in range(5)]
    device = f"{radio},model=x310,epoch={EPOCH},overflow={starts[2] + 2000 / 6.25e6}"
    with on_air(device, fmt=fmt, length_tag=length_tag) as link:
        for packet, start in zip(sent, starts, strict=True):
            link.tx.send(packet, tx_time=(EPOCH, start))
        wait_until(lambda: len(link.heard()) == 4)

    del sent[2], starts[2]
    assert link.heard() == sent
    times = [meta["rx_time"] for meta in link.metadata()]
    assert {seconds for seconds, _ in times} <= {EPOCH, EPOCH + 1}
    # The receiver's samples do not lie on the transmitter's.
    assert [s - EPOCH + f for s, f in times] == pytest.approx(starts, abs=0.6 / 6.25e6)
    assert np.diff([f for _, f in times])[-1] == pytest.approx(20_001 / 6.25e6, abs=2e-9)
    assert (link.rx.statistics()["overflows"], link.rx.statistics()["interrupted_frames"]) == (1, 1)
    assert logged(tmp_path, "burst") == [{"paper": "8108", "v2x": "8884"}[preset]] * 5


@pytest.mark.parametrize("length_tag", ["packet_len", ""])
def test_resampled_bursts_keep_their_times(radio, length_tag):
    sent = packets(4)
    with on_air(f"{radio},model=x410,epoch={EPOCH}", length_tag=length_tag) as link:
        starts = soon(link) + 0.0031 * np.arange(4)
        for packet, start in zip(sent, starts, strict=True):
            link.tx.send(packet, tx_time=(EPOCH, start))
        wait_until(lambda: link.heard() == sent)
    assert link.sink.plan.resampled
    times = [meta["rx_time"][0] - EPOCH + meta["rx_time"][1] for meta in link.metadata()]
    assert times == pytest.approx(starts, abs=1 / 6.25e6)
    assert (link.rx.statistics()["overflows"], link.sink.statistics()["underruns"]) == (0, 0)


def test_the_commands_pass_a_file_and_set_the_radio_up(cli, air, spawn, tmp_path, preset):
    data = b"".join(packets(40))
    Path("in").write_bytes(data)
    tuning = "--device", air(), *CARRIER, "--lo-offset", "-8M", "--preset", preset
    with receiving(cli, spawn, tmp_path, *tuning, "--output", "out", "--count", 40):
        more = (
            "--gain",
            12,
            "--antenna",
            "tx/rx",
            "--clock-source",
            "External",
            "--bandwidth",
            "30M",
        )
        done = cli("tx", "--input", "in", *tuning, *more, "--packet-size", 480)
    assert b"master clock 50 MHz, 6.25 MS/s, analog bandwidth 30 MHz" in done.stderr
    assert logged(tmp_path, "gain", "tx") == ["12"]
    assert logged(tmp_path, "antenna") == ["TX/RX"]
    assert logged(tmp_path, "clock_source") == ["external"]
    assert logged(tmp_path, "frequency", "tx", "0", "RF")[-1] == "2392000000"
    assert Path("out").read_bytes() == data


@pytest.mark.long
def test_the_commands_with_timed_bursts(cli, air, spawn, tmp_path):
    flags = "--device", f"{air()},epoch={EPOCH}", *CARRIER, "--test-pattern", 10
    with receiving(cli, spawn, tmp_path, *flags, "--metadata") as lines:
        cli.json("tx", *flags, "--interval", "5m")
    starts = [line["sample_index"] for line in lines if "sample_index" in line]
    assert len(starts) == 10
    assert np.diff(starts).min() == pytest.approx(31250, abs=1)
    assert (lines[-1]["lost_packets"], lines[-1]["ber"]) == (0, 0)


def test_a_dead_link_loses_everything_and_counts_an_overflow(cli, radio):
    flags = *CARRIER, "--test-pattern", 9, "--duration", 2.5
    result = cli.json("rx", "--device", f"{radio},throughput=5M", *flags)[-1]
    assert result["packet_loss"] == 1
    assert result["overflows"] > 0


def test_signals_end_both_commands(cli, air, spawn, tmp_path):
    tuning = "--device", air(), *CARRIER
    tx = spawn(cli.words("tx", *tuning, "--input", "/dev/zero", "--interval", "20m"))
    rx = spawn(cli.words("rx", *tuning, "--output", "out"))
    wait_until(lambda: Path("out").exists() and Path("out").stat().st_size)
    for process in (tx, rx):
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 130
    assert Path("out").stat().st_size % 480 == 0
    assert set(logged(tmp_path, "burst")) == {"8108"}


def test_nothing_is_sent_without_a_frequency_or_at_too_low_a_rate(cli, radio, tmp_path):
    assert "needs --frequency" in cli.error("tx", "--test-pattern", 1, "--device", radio)
    assert logged(tmp_path) == []
    done = cli("tx", "--test-pattern", 1, "--device", radio, *CARRIER, "--sample-rate", "5M")
    assert b"streams 5000000 samples/s" in done.stderr
    assert logged(tmp_path, "burst") == []


@pytest.mark.parametrize("model", ["b210", "x310"])
@pytest.mark.parametrize("length_tag", ["packet_len", ""])
def test_long_packets_timed_back_to_back_are_not_late(radio, tmp_path, model, length_tag, preset):
    size, samples = {"paper": (1400, 3 * 8108), "v2x": (1000, 2 * 8884 + 4084)}[preset]
    sent, fmt = packets(4, size), gabor.FrameFormat.preset(preset)
    with on_air(f"{radio},model={model}", fmt=fmt, length_tag=length_tag) as link:
        start = soon(link)
        for number, packet in enumerate(sent):
            link.tx.send(packet, tx_time=(0, start + number * samples / PAPER.sample_rate))
        wait_until(lambda: link.heard() == sent, 30)
        assert link.sink.statistics()["late_bursts"] == 0
    assert logged(tmp_path, "burst")[:4] == [str(samples)] * 4


@pytest.mark.parametrize(("model", "left"), [("b210", ["8108", "6108"]), ("x310", ["8108"])])
def test_the_radio_takes_a_burst_at_the_last_ones_end_as_late(radio, tmp_path, model, left):
    sink = gabor.usrp_sink(PAPER, f"{radio},model={model}", 1e9, length_tag="length")
    start = sum(sink.time_now()) + 0.3
    tags = [tag(at, "length", pmt.from_long(8108)) for at in (0, 8108)]
    tags += [tag(at, "tx_time", radio_time(0, start + at / 6.25e6)) for at in (0, 8108)]
    top = gr.top_block()
    top.connect(source(np.ones(2 * 8108), tags), sink)
    run(top)
    wait_until(lambda: sum(sink.time_now()) > start + 0.1)
    assert (logged(tmp_path, "burst"), logged(tmp_path, "error")) == (left, ["late"])


def test_a_late_burst_is_counted_and_explained(radio, caplog):
    with on_air(f"{radio},epoch={EPOCH}", length_tag="packet_len") as link:
        link.tx.send(b"late", tx_time=(EPOCH - 1, 0.0))
        link.tx.send(b"in time", tx_time=(EPOCH, soon(link)))
        wait_until(
            lambda: link.heard() == [b"in time"] and link.sink.statistics()["late_bursts"] == 1
        )
        wait_until(lambda: "after its time" in caplog.text)


def test_an_underrun_is_counted(radio):
    top, sink = gr.top_block(), gabor.usrp_sink(PAPER, radio, 1e9)
    slow = blocks.throttle(8, 1000)
    slow.set_max_noutput_items(200)
    top.connect(blocks.null_source(8), slow, sink)
    top.start()
    wait_until(lambda: sink.statistics()["underruns"])
    top.stop()
    finish(top)


def test_the_command_shows_a_sequence_error(cli, radio):
    done = cli("tx", "--device", f"{radio},lose=1", *CARRIER, "--test-pattern", 50, "--json")
    assert json.loads(done.stdout.splitlines()[-1])["sequence_errors"] == 1
    assert b"lost on the way to the USRP" in done.stderr


def test_timed_bursts_follow_a_drifting_clock():
    """A tenth too fast for a second is what 20 ppm are for over an hour."""
    began = time.monotonic()

    def clock():
        return 1.1 * (time.monotonic() - began)

    radio = SimpleNamespace(family=Family(), time_now=lambda: (int(clock()), clock() % 1))
    schedule = Schedule(radio, PAPER, 0.1)
    leads = [sum(schedule.book(8108, threading.Event())) - clock() for _ in range(20)]
    assert 0.7 * LEAD_S < np.median(leads[-5:]) < 2.1 * LEAD_S


@pytest.mark.parametrize("preset", ["paper", "v2x"])
@pytest.mark.long
def test_bursts_timed_without_a_pause_are_not_late(cli, air, spawn, tmp_path, preset):
    flags = "--device", air(), *CARRIER, "--test-pattern", 100, "--preset", preset
    with receiving(cli, spawn, tmp_path, *flags) as lines:
        assert cli.json("tx", *flags, "--interval", "1u", "--packet-size", 900)[-1]["sent"] == 100
    assert logged(tmp_path, "error") == []
    assert lines[-1]["lost_packets"] == 0


def test_a_gain_out_of_range_gets_a_remark(radio, caplog):
    gabor.usrp_sink(PAPER, f"{radio},model=n210", 1e9, gain=200)
    assert "gain runs from 0 to 31.5 dB" in caplog.text


@pytest.mark.long
def test_a_reference_must_lock(cli, radio, tmp_path):
    flags = *CARRIER, "--test-pattern", 1
    done = cli("tx", "--device", f"{radio},lock=-1,clock_source=external", *flags)
    assert (done.returncode != 0, b"10 MHz cable" in done.stderr) == (True, True)
    assert logged(tmp_path, "burst") == []
    assert (
        cli.json("tx", "--device", f"{radio},lock=1", "--clock-source", "external", *flags)[-1][
            "sent"
        ]
        == 1
    )


@pytest.mark.parametrize("name", ["usrp_tx", "usrp_rx", "usrp_transceiver"])
def test_the_examples_refuse_a_radio_that_does_not_reach(compiled, radio, display, tmp_path, name):
    words = example(compiled, name, "--device", f"{radio},model=lime")
    done = subprocess.run(words, capture_output=True, text=True, timeout=30)
    assert done.returncode != 0
    assert "not 5900000000; choose a frequency within its range" in done.stderr
    assert logged(tmp_path, "burst") == []


def test_a_frequency_out_of_reach_and_empty_args_are_refused(radio, monkeypatch):
    with pytest.raises(ValueError, match="tunes to"):
        gabor.usrp_source(PAPER, radio, 9e9)
    monkeypatch.delattr(uhd, "usrp_sink")  # so that nothing can be opened
    with pytest.raises(ValueError, match="empty"):
        gabor.usrp_sink(PAPER, " ", 1e9)


def test_gr_soapy_passes_packets_and_ignores_their_time(radio):
    args, sent = (
        uhd_device_args(f"{radio},epoch={EPOCH}").removeprefix("type=soapy,"),
        packets(3, 700),
    )
    ends = [block(args, "fc32", 1, "", "", [""], [""]) for block in (soapy.sink, soapy.source)]
    for block in ends:
        block.set_sample_rate(0, PAPER.sample_rate)
    with running(PAPER, *ends, continuous=True) as link:
        for packet in sent:
            link.tx.send(packet, tx_time=(EPOCH + 1000, 0.0))
        wait_until(lambda: link.heard() == sent, 20)
    assert EPOCH <= link.metadata()[-1]["rx_time"][0] < EPOCH + 1000


def test_the_transmitter_and_receiver_examples(compiled, air, spawn, display, tmp_path):
    radio = air()
    rx = spawn(example(compiled, "usrp_rx", "--device", radio), stdout=subprocess.PIPE, text=True)
    wait_until(lambda: logged(tmp_path, "listening"))
    tx = spawn(example(compiled, "usrp_tx", "--device", radio))
    wait_until(lambda: len(logged(tmp_path, "burst")) > 10)
    for process in (tx, rx):
        process.terminate()
        assert process.wait(30) == 0
    report = rx.stdout.read()
    assert "'crc_errors': 0" in report
    assert "'packets': 0" not in report


def test_usrp_rx_opens_showing_everything(compiled, radio, display):
    assert hidden_pixels(compiled, "usrp_rx", device=radio) == 0


@pytest.mark.long
def test_tutorial_usrp(radio, spawn, tmp_path):
    assert compile_flowgraphs([ROOT / "examples" / "tutorial_usrp.grc"], tmp_path).returncode == 0
    link = spawn(
        example(tmp_path, "tutorial_usrp", "--device", radio), stdout=subprocess.PIPE, text=True
    )
    assert any("snr_db" in line for line in link.stdout)


def test_the_transceiver_example_hears_others_and_not_itself(compiled, air, spawn, cli, tmp_path):
    radio = air()
    (listener, forward), port = udp_listener(), free_port()
    spawn(
        example(
            compiled, "usrp_transceiver", "--device", radio, "--listen", port, "--forward", forward
        )
    )
    wait_for_udp_port(port)
    with listener:
        wait_until(
            lambda: listener.sendto(b"mine", ("127.0.0.1", port)) and logged(tmp_path, "burst")
        )
        cli(
            "tx",
            "--preset",
            "v2x",
            "--device",
            radio,
            "--frequency",
            "5.9G",
            "--input",
            "-",
            input=b"theirs",
        )
        assert listener.recv(100) == b"theirs"


@pytest.mark.parametrize("deaf", [0, 1])
@pytest.mark.long
def test_the_command_takes_two_channels_in_step(cli, air, spawn, tmp_path, deaf):
    radio, flags = air(), (*CARRIER, "--test-pattern", 10, "--preset", "v2x")
    more = "--antennas", 2, "--gain", 7, "--metadata"
    with receiving(
        cli, spawn, tmp_path, "--device", f"{radio},deaf={deaf}", *flags, *more
    ) as lines:
        cli.json("tx", "--device", radio, *flags)
    first = next(line for line in lines if "antenna_snr_db" in line)
    assert first["antenna_snr_db"][1 - deaf] > 30 > 0 > first["antenna_snr_db"][deaf]
    assert (lines[-1]["overflows"], lines[-1]["lost_packets"]) == (0, 0)
    assert logged(tmp_path, "gain", "rx") == ["7", "7"]
    assert logged(tmp_path, "error") == []


@pytest.mark.parametrize("model", ["x310", "x410"])
def test_two_channels_stay_in_step_across_an_overflow(radio, model):
    fmt, sent = gabor.FrameFormat.preset("v2x"), packets(3)
    with on_air(f"{radio},model={model},overflow=1.0105", fmt=fmt, antennas=2) as link:
        for number, packet in enumerate(sent):
            link.tx.send(packet, tx_time=(1, number / 100))
        wait_until(lambda: link.heard() == sent[::2])
    assert (link.rx.statistics()["overflows"], link.rx.statistics()["lost_packets"]) == (1, 1)
    assert min(link.metadata()[-1]["antenna_snr_db"]) > 30


@pytest.mark.parametrize("model", ["n210", "x310"])
def test_a_radio_with_too_few_channels_is_refused(radio, model):
    with pytest.raises(ValueError, match="fewer than 3 receive channels"):
        gabor.usrp_source(PAPER, f"{radio},model={model}", 1e9, antennas=3)


@pytest.mark.long
def test_usrp_two_antennas(cli, compiled, air, spawn, display):
    radio = air()
    flags = "--frequency", "5.9G", "--input", "/dev/zero", "--interval", "10m", "--preset", "v2x"
    spawn(cli.words("tx", "--device", radio, *flags))
    device = f"{radio},deaf=0"
    program = f"""
import os
from PyQt5 import Qt
from usrp_two_antennas import usrp_two_antennas
application = Qt.QApplication([])
top = usrp_two_antennas(device={device!r})
top.start()
while top.rx.statistics()["packets"] < 20:
    application.processEvents()
os._exit(0)
"""
    words = ["env", f"HOME={compiled}", sys.executable, "-c", program]
    subprocess.run(words, cwd=compiled, check=True, timeout=100)
    assert hidden_pixels(compiled, "usrp_two_antennas", device=device) == 0
