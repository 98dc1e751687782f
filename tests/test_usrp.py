"""Through the real gr-uhd and libuhd, against the loopback driver. No radio is involved."""

import contextlib
import os
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, gabor, gr, uhd
from helpers import (
    PAPER,
    ROOT,
    compile_flowgraphs,
    example,
    finish,
    free_port,
    packets,
    stored,
    udp_listener,
    wait_for_echo,
    wait_for_udp_port,
    wait_until,
)

EPOCH = 1_700_000_000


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


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("usrp")
    assert compile_flowgraphs(ROOT.glob("examples/usrp_*.grc"), folder).returncode == 0
    return folder


@pytest.mark.parametrize("length_tag", ["packet_len", ""])
def test_timed_bursts_are_sample_exact_across_an_overflow(radio, tmp_path, length_tag):
    starts = [100_000 + 20_001 * number for number in range(5)]
    args, stream = (
        f"{radio},epoch={EPOCH},overflow={starts[2] + 2000}",
        uhd.stream_args("fc32", channels=[0]),
    )
    sink, source = uhd.usrp_sink(args, stream, length_tag), uhd.usrp_source(args, stream)
    for block in (sink, source):
        block.set_samp_rate(PAPER.sample_rate)
    top, store, sent = gr.top_block(), blocks.message_debug(), packets(5)
    tx, rx = gabor.packet_transmitter(PAPER, length_tag=length_tag), gabor.packet_receiver(PAPER)
    top.connect(tx, sink)
    top.connect(source, rx)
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
        (EPOCH, pytest.approx(s / 6.25e6, abs=2e-9)) for s in starts
    ]
    assert (rx.statistics()["overflows"], rx.statistics()["interrupted_frames"]) == (1, 1)
    assert logged(tmp_path, "burst") == ["8108"] * 5


def test_the_commands_pass_a_file_and_set_the_radio_up(cli, radio, tmp_path):
    data = b"".join(packets(40))
    Path("in").write_bytes(data)
    tuning = "--device", radio, "--frequency", "5.9G", "--lo-offset", "-8M"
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


def test_the_commands_with_timed_bursts_and_an_overflow(cli, radio):
    tuning = "--frequency", "5.9e9", "--test-pattern", 10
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


def test_the_transceiver_example(compiled, radio, spawn):
    (listener, forward), port = udp_listener(), free_port()
    spawn(
        example(
            compiled, "usrp_transceiver", "--device", radio, "--listen", port, "--forward", forward
        )
    )
    wait_for_udp_port(port)
    with listener:
        wait_for_echo(b"over the air", port, listener)
