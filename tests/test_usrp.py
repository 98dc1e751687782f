"""Through the real gr-uhd and libuhd, against the loopback driver. No radio is involved."""

import contextlib
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gabor, gr, soapy, uhd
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
    stored,
    tag,
    udp_listener,
    wait_for_udp_port,
    wait_until,
)

EPOCH = 1_700_000_000
AHEAD = 12_500_000  # samples: two seconds after the radio is opened
CARRIER = "--frequency", "5.9G"


def logged(tmp_path, name):
    log = tmp_path / "air.log"
    lines = log.read_text().splitlines() if log.exists() else []
    return [line.split()[1] for line in lines if line.startswith(f"{name} ")]


def bytes_read(process, path):
    """How far a process has got in a file that it reads."""
    furthest = 0
    for link in Path(f"/proc/{process.pid}/fd").iterdir():
        with contextlib.suppress(FileNotFoundError):
            _, position, _, flags, *_ = (link.parents[1] / "fdinfo" / link.name).read_text().split()
            if link.readlink() == path and int(flags, 8) & os.O_ACCMODE == os.O_RDONLY:
                furthest = max(furthest, int(position))
    return furthest


@pytest.fixture(params=["paper", "v2x"])
def preset(request):
    return request.param


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("usrp")
    assert compile_flowgraphs(ROOT.glob("examples/usrp_*.grc"), folder).returncode == 0
    return folder


@pytest.mark.parametrize("length_tag", ["packet_len", ""])
def test_timed_bursts_are_sample_exact_across_an_overflow(radio, tmp_path, length_tag, preset):
    fmt = gabor.FrameFormat.preset(preset)
    starts = [AHEAD + 1000 + 20_001 * number for number in range(5)]
    args, stream = (
        f"{radio},epoch={EPOCH},overflow={starts[2] + 2000}",
        uhd.stream_args("fc32", channels=[0]),
    )
    sink, heard = uhd.usrp_sink(args, stream, length_tag), uhd.usrp_source(args, stream)
    for block in (sink, heard):
        block.set_samp_rate(PAPER.sample_rate)
    top, store, sent = gr.top_block(), blocks.message_debug(), packets(5)
    tx, rx = gabor.packet_transmitter(fmt, length_tag=length_tag), gabor.packet_receiver(fmt)
    top.connect(tx, sink)
    top.connect(heard, rx)
    top.msg_connect(rx, "pdus", store, "store")
    top.start()
    for packet, start in zip(sent, starts, strict=True):
        tx.send(packet, tx_time=(EPOCH, start / PAPER.sample_rate))
    wait_until(lambda: store.num_messages() == 4)
    top.stop()
    finish(top)

    del sent[2], starts[2]
    assert [data for data, _ in stored(store)] == sent
    assert [meta["rx_time"] for _, meta in stored(store)] == [
        (EPOCH + 2, pytest.approx(s / 6.25e6 - 2, abs=2e-9)) for s in starts
    ]
    assert (rx.statistics()["overflows"], rx.statistics()["interrupted_frames"]) == (1, 1)
    assert logged(tmp_path, "burst") == [{"paper": "8108", "v2x": "8884"}[preset]] * 5


def test_the_commands_pass_a_file_and_set_the_radio_up(cli, radio, tmp_path, preset):
    data = b"".join(packets(40))
    Path("in").write_bytes(data)
    tuning = "--device", radio, "--frequency", "5.9G", "--lo-offset", "-8M", "--preset", preset
    cli.json(
        "tx",
        "--input",
        "in",
        *tuning,
        "--gain",
        12,
        "--antenna",
        "tx/rx",
        "--clock-source",
        "External",
    )
    assert (logged(tmp_path, "gain"), logged(tmp_path, "antenna"), logged(tmp_path, "clock")) == (
        ["12"],
        ["TX/RX"],
        ["external"],
    )
    assert logged(tmp_path, "RF")[-1] == "5892000000"
    assert cli("rx", *tuning, "--output", "-", "--count", 40).stdout == data


def test_the_commands_with_timed_bursts_and_an_overflow(cli, radio, preset):
    tuning = "--frequency", "5.9e9", "--test-pattern", 10, "--preset", preset
    cli.json("tx", "--device", f"{radio},epoch={EPOCH}", *tuning, "--interval", "5m")
    *lines, _ = cli.json("rx", "--device", f"{radio},epoch={EPOCH}", *tuning, "--metadata")
    starts = [line["sample_index"] for line in lines if "sample_index" in line]
    assert len(starts) == 10
    assert np.diff(starts).min() == pytest.approx(31250, abs=1)

    result = cli.json(
        "rx", "--device", f"{radio},epoch={EPOCH},overflow={starts[4] + 3000}", *tuning
    )[-1]
    assert (result["overflows"], result["lost_packets"], result["ber"]) == (1, 1, 0)


def test_a_dead_link_loses_everything(cli, radio):
    result = cli.json(
        "rx", "--device", radio, "--frequency", "5.9G", "--test-pattern", 9, "--duration", 1
    )[-1]
    assert result["packet_loss"] == 1


def test_signals_end_both_commands(cli, radio, spawn, tmp_path):
    tuning = "--device", radio, "--frequency", "5.9G"
    tx = spawn(cli.words("tx", *tuning, "--input", "/dev/zero", "--interval", "20m"))
    rx = spawn(cli.words("rx", *tuning, "--output", "out"))
    wait_until(lambda: Path("out").exists() and Path("out").stat().st_size)
    for process in (tx, rx):
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 130
    assert Path("out").stat().st_size % 480 == 0
    assert set(logged(tmp_path, "burst")) == {"8108"}


def test_nothing_is_sent_without_a_frequency_or_at_a_wrong_rate(cli, radio, tmp_path):
    assert "needs --frequency" in cli.error("tx", "--test-pattern", 1, "--device", radio)
    assert not (tmp_path / "air").exists()
    done = cli(
        "tx", "--test-pattern", 1, "--device", f"{radio},rate=6400000", "--frequency", "5.9G"
    )
    assert b"runs at 6400000" in done.stderr
    assert (tmp_path / "air").stat().st_size == 0


@contextlib.contextmanager
def on_air(args, length_tag, fmt=PAPER, **sending):
    """Gives the transmitter, the sink, and a function for the packets heard so far."""
    top, store, rx = gr.top_block(), blocks.message_debug(), gabor.packet_receiver(fmt)
    tx = gabor.packet_transmitter(fmt, length_tag=length_tag, **sending)
    sink = gabor.usrp_sink(fmt, args, 5.9e9, length_tag=length_tag)
    top.connect(tx, sink)
    top.connect(gabor.usrp_source(fmt, args, 5.9e9), rx)
    top.msg_connect(rx, "pdus", store, "store")
    top.start()
    try:
        yield tx, sink, lambda: [data for data, _ in stored(store)]
    finally:
        top.stop()
        finish(top)


@pytest.mark.parametrize("late", ["packet", "burst"])
@pytest.mark.parametrize("length_tag", ["packet_len", ""])
def test_long_packets_timed_back_to_back_are_not_late(radio, tmp_path, late, length_tag, preset):
    size, samples = {"paper": (1400, 3 * 8108), "v2x": (1000, 2 * 8884 + 4084)}[preset]
    sent, fmt = packets(4, size), gabor.FrameFormat.preset(preset)
    with on_air(f"{radio},late={late}", length_tag, fmt) as (tx, sink, heard):
        for number, packet in enumerate(sent):
            tx.send(packet, tx_time=(3, number * samples / PAPER.sample_rate))
        wait_until(lambda: heard() == sent, 30)
        assert sink.statistics()["late_bursts"] == 0
    assert logged(tmp_path, "burst")[:4] == [str(samples)] * 4


@pytest.mark.parametrize(("late", "left"), [("packet", ["8108", "6108"]), ("burst", ["8108"])])
def test_the_driver_takes_a_burst_at_the_last_ones_end_as_late(radio, tmp_path, late, left):
    tags = [tag(at, "length", pmt.from_long(8108)) for at in (0, 8108)]
    tags += [tag(at, "tx_time", radio_time(3, at / PAPER.sample_rate)) for at in (0, 8108)]
    top, sink = (
        gr.top_block(),
        gabor.usrp_sink(PAPER, f"{radio},late={late}", 1e9, length_tag="length"),
    )
    top.connect(source(np.ones(2 * 8108), tags), sink)
    run(top)
    assert (logged(tmp_path, "burst"), logged(tmp_path, "error")) == (left, ["TIME_ERROR"])


def test_a_late_burst_is_counted_and_explained(radio, caplog):
    with on_air(f"{radio},epoch={EPOCH}", "packet_len") as (tx, sink, heard):
        tx.send(b"late", tx_time=(EPOCH - 1, 0.0))
        tx.send(b"in time", tx_time=(EPOCH + 3, 0.0))
        wait_until(lambda: heard() == [b"in time"] and sink.statistics()["late_bursts"] == 1)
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


@pytest.mark.parametrize(
    ("interval", "count", "preset"),
    [("100m", 30, "paper"), ("1u", 300, "paper"), ("1u", 300, "v2x")],
)
def test_timed_bursts_follow_a_drifting_clock(cli, radio, tmp_path, interval, count, preset):
    """A tenth too fast for three seconds is what 20 ppm are for four hours."""
    flags = (
        "--device",
        f"{radio},drift=100000",
        *CARRIER,
        "--test-pattern",
        count,
        "--preset",
        preset,
    )
    assert cli.json("tx", *flags, "--interval", interval, "--packet-size", 900)[-1]["sent"] == count
    assert logged(tmp_path, "error") == []
    assert cli.json("rx", *flags, "--duration", 30)[-1]["lost_packets"] == 0


def test_a_gain_out_of_range_gets_a_remark(cli, radio):
    done = cli(
        "tx", "--device", f"{radio},max_gain=31.5", *CARRIER, "--test-pattern", 1, "--gain", 200
    )
    assert done.returncode == 0
    assert b"gain runs from 0 to 31.5 dB" in done.stderr


@pytest.mark.parametrize(
    ("rate", "clock", "offset"), [(6.25e6, 50e6, 6.25e6), (12.5e6, 25e6, 7.5e6), (25e6, 25e6, 0)]
)
def test_the_default_lo_offset_is_one_that_the_radio_can_make(
    cli, radio, tmp_path, rate, clock, offset
):
    flags = (
        "--device",
        f"{radio},master_clock_rate={clock}",
        *CARRIER,
        "--set",
        f"sample_rate={rate}",
    )
    cli.json("tx", *flags, "--test-pattern", 1)
    assert float(logged(tmp_path, "RF")[-1]) == 5.9e9 + offset
    assert b"master clock" in cli("tx", *flags, "--test-pattern", 1, "--lo-offset", "30M").stderr


def test_a_reference_must_lock(cli, radio, tmp_path):
    flags = *CARRIER, "--test-pattern", 1
    done = cli("tx", "--device", f"{radio},lock=-1,clock_source=external", *flags)
    assert (done.returncode != 0, b"10 MHz cable" in done.stderr) == (True, True)
    assert (tmp_path / "air").stat().st_size == 0
    assert (
        cli.json("tx", "--device", f"{radio},lock=1", "--clock-source", "external", *flags)[-1][
            "sent"
        ]
        == 1
    )


@pytest.mark.parametrize("name", ["usrp_tx", "usrp_rx", "usrp_transceiver"])
def test_the_examples_refuse_a_wrong_rate_and_name_a_clock(
    compiled, radio, display, tmp_path, name
):
    words = example(compiled, name, "--device", f"{radio},master_clock_rate=245.76e6")
    done = subprocess.run(words, capture_output=True, text=True, timeout=30)
    assert done.returncode != 0
    assert "master_clock_rate=250e6 (X410, N320)" in done.stderr
    assert "master_clock_rate=25e6 (B2xx, E3xx)" in done.stderr
    assert (tmp_path / "air").stat().st_size == 0


def test_a_frequency_out_of_reach_and_empty_args_are_refused(radio, monkeypatch):
    with pytest.raises(ValueError, match="tunes to"):
        gabor.usrp_source(PAPER, radio, 9e9)
    monkeypatch.delattr(uhd, "usrp_sink")  # so that nothing can be opened
    with pytest.raises(ValueError, match="empty"):
        gabor.usrp_sink(PAPER, " ", 1e9)


def test_gr_soapy_passes_packets_and_ignores_their_time(radio):
    args, sent = radio.removeprefix("type=soapy,"), packets(3, 700)
    sink = soapy.sink(args, "fc32", 1, "", "", [""], [""])
    sink.set_sample_rate(0, PAPER.sample_rate)
    top, tx = gr.top_block(), gabor.packet_transmitter(PAPER)
    top.connect(tx, sink)
    for packet in sent:
        tx.send(packet, tx_time=(1000, 0.0))
    tx.finish()
    run(top)

    top, rx, store = gr.top_block(), gabor.packet_receiver(PAPER), blocks.message_debug()
    heard = soapy.source(f"{args},epoch={EPOCH}", "fc32", 1, "", "", [""], [""])
    heard.set_sample_rate(0, PAPER.sample_rate)
    top.connect(heard, rx)
    top.msg_connect(rx, "pdus", store, "store")
    top.start()
    wait_until(lambda: store.num_messages() == 3, 20)
    top.stop()
    finish(top)
    assert [data for data, _ in stored(store)] == sent
    assert stored(store)[-1][1]["sample_index"] < 7 * 8108
    assert stored(store)[-1][1]["rx_time"][0] == EPOCH


def test_the_transmitter_and_receiver_examples(compiled, radio, spawn, display, tmp_path):
    rx = spawn(example(compiled, "usrp_rx", "--device", radio), stdout=subprocess.PIPE, text=True)
    wait_until(lambda: logged(tmp_path, "gain"))
    tx = spawn(example(compiled, "usrp_tx", "--device", radio))
    wait_until(lambda: bytes_read(rx, tmp_path / "air") > 5 * 8108 * 8)
    already = len(logged(tmp_path, "burst"))
    wait_until(lambda: len(logged(tmp_path, "burst")) > already + 10)
    for process in (tx, rx):
        process.terminate()
        assert process.wait(30) == 0
    report = rx.stdout.read()
    assert "'crc_errors': 0" in report
    assert "'packets': 0" not in report


def test_usrp_rx_opens_showing_everything(compiled, radio, display):
    assert hidden_pixels(compiled, "usrp_rx", device=radio) == 0


def test_tutorial_usrp(radio, spawn, tmp_path):
    assert compile_flowgraphs([ROOT / "examples" / "tutorial_usrp.grc"], tmp_path).returncode == 0
    link = spawn(
        example(tmp_path, "tutorial_usrp", "--device", radio), stdout=subprocess.PIPE, text=True
    )
    assert any("snr_db" in line for line in link.stdout)


def test_the_transceiver_example_hears_others_and_not_itself(compiled, radio, spawn, cli, tmp_path):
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
        cli("tx", "--preset", "v2x", "--device", radio, *CARRIER, "--input", "-", input=b"theirs")
        assert listener.recv(100) == b"theirs"


@pytest.mark.parametrize("deaf", [0, 1])
def test_the_command_takes_two_channels_in_step(cli, radio, tmp_path, deaf):
    flags = *CARRIER, "--test-pattern", 10, "--preset", "v2x"
    cli.json("tx", "--device", radio, *flags)
    heard = f"{radio},channels=2,deaf={deaf},overflow=30000"
    first, *_, last = cli.json(
        "rx", "--device", heard, *flags, "--antennas", 2, "--gain", 7, "--metadata"
    )
    assert first["antenna_snr_db"][1 - deaf] > 30 > 0 > first["antenna_snr_db"][deaf]
    assert (last["overflows"], last["lost_packets"]) == (1, 1)
    assert logged(tmp_path, "gain")[-2:] == ["7", "7"]
    assert logged(tmp_path, "error") == []


def test_a_radio_with_too_few_channels_is_refused(cli, radio):
    assert (
        b"fewer than 2 receive channels"
        in cli("rx", "--device", radio, *CARRIER, "--antennas", 2).stderr
    )


def test_usrp_two_antennas(cli, compiled, radio, display):
    cli.json("tx", "--device", radio, *CARRIER, "--test-pattern", 20, "--preset", "v2x")
    device = f"{radio},channels=2,deaf=0"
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
