"""gr-gabor tx, rx, info, inspect, loopback and bench, as a user runs them."""

import json
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import sigmf
from gnuradio import gabor
from gnuradio.gabor.cli.bench import SECTIONS
from helpers import (
    PAPER,
    bursts,
    decoded,
    free_port,
    noise,
    packets,
    udp_listener,
    wait_for_udp_port,
    wait_until,
)
from scipy.signal import resample_poly

DATA = b"".join(packets(10)) + bytes(range(256))


def test_info(cli):
    [facts] = cli.json("info", "--preset", "SHORT", "--set", "carrier_hz=2400M", "--save", "f.yaml")
    assert (facts["sample_rate"], facts["burst_samples"], facts["carrier_hz"]) == (
        6.25e6,
        3308,
        2.4e9,
    )
    assert facts["payload_bytes"]["qpsk-1/2"] == 96
    assert cli.json("info", "--format", "f.yaml") == [facts]
    assert b"qpsk-1/2" in cli("info").stdout


def test_loopback(cli):
    [result] = cli.json("loopback", "--frames", 50, "--snr", 16)
    assert result["frames"] == 50
    assert 0 < result["ber"] < 0.01


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("simulate --snr loud", "--snr"),
        ("simulate --snr 5:1", "range"),
        ("simulate --estimator best", "one of perfect"),
        ("simulate --pilots 100", "multiple of the 64"),
        ("simulate --frames 0", "--frames"),
        ("simulate --scheduler bogus://x", "scheme"),
        ("simulate --output r.xlsx", "must end in"),
        ("simulate --channel missing.npz", "missing.npz"),
        ("info --set data_steps=48", "would work"),
        ("tx --test-pattern 1", "--output or --device"),
        ("tx --test-pattern 1 --output x --packet-size 65536", "65535"),
        ("tx --input missing --output x", "missing: No such file"),
        ("tx --test-pattern 1 --output x --sample-rate 1M", "sample rate"),
        ("rx --input missing --output x", "missing: No such file"),
        ("rx --input . --output x", "directory"),
        ("rx --input udp://127.0.0.1", "not an address"),
        ("bench --only everything", "one of"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(cli, words, cause):
    assert cause in cli.error(*words.split())
    assert not os.listdir()


@pytest.mark.parametrize(
    "name", ["iq.cf32", "iq.ci16", "iq.ci8", "iq.cu8", "iq.sigmf-data", "iq.sigmf"]
)
def test_files_round_trip(cli, name):
    Path("in").write_bytes(DATA)
    sent = cli.json(
        "tx", "--input", "in", "--output", name, "--packet-size", 480, "--mcs", "QPSK-1/2"
    )[-1]
    received = cli.json("rx", "--input", name, "--output", "out")[-1]
    assert Path("out").read_bytes() == DATA
    assert sent["packets"] == received["packets"] == 11
    assert sent["samples"] == received["samples"] == 11 * 8108


def test_pipes_keep_data_and_statistics_apart(cli):
    samples = cli(
        "tx", "--input", "-", "--output", "-", "--sample-type", "ci16", "--json", input=DATA
    ).stdout
    done = cli(
        "rx",
        "--input",
        "-",
        "--output",
        "-",
        "--sample-type",
        "CI16",
        "--json",
        "--metadata",
        input=samples,
    )
    assert done.stdout == DATA
    lines = [json.loads(line) for line in done.stderr.splitlines()]
    assert [line["sequence"] for line in lines if "sequence" in line] == list(range(11))


def test_sigmf_is_valid_and_marks_each_burst(cli):
    flags = (
        "--packet-size",
        700,
        "--interval",
        "4m",
        "--frequency",
        "5900M",
        "--sample-rate",
        "12.5M",
    )
    cli.json(
        "tx", "--test-pattern", 3, "--output", "iq.sigmf-meta", "--sample-type", "ci16", *flags
    )
    recording = sigmf.sigmffile.fromfile("iq")
    recording.validate()
    assert recording.get_captures()[0]["core:frequency"] == 5.9e9
    starts = [note["core:sample_start"] for note in recording.get_annotations()]
    assert starts == [
        50000 * packet + 16216 * fragment for packet in range(3) for fragment in range(2)
    ]
    assert len(decoded(resample_poly(recording.read_samples(), 1, 2))) == 3


def test_udp_datagrams_are_packets(cli, spawn):
    listener, out = udp_listener()
    data_port, air_port = free_port(), free_port()
    air = f"udp://127.0.0.1:{air_port}", "--sample-type", "ci8"
    rx = spawn(cli.words("rx", "--output", f"udp://127.0.0.1:{out}", "--input", *air))
    tx = spawn(cli.words("tx", "--input", f"udp://:{data_port}", "--output", *air))
    wait_for_udp_port(data_port)
    wait_for_udp_port(air_port)
    with listener, socket.socket(type=socket.SOCK_DGRAM) as sender:
        for datagram in (b"x", DATA[:1400]):
            sender.sendto(datagram, ("127.0.0.1", data_port))
            assert listener.recv(9999) == datagram
        sender.sendto(b"", ("127.0.0.1", data_port))
    assert (tx.wait(30), rx.wait(30)) == (0, 0)


def test_the_test_pattern_counts_every_loss(cli):
    cli.json("tx", "--test-pattern", 20, "--output", "iq", "--mcs", "qpsk-uncoded")
    samples = np.fromfile("iq", np.complex64).reshape(20, -1)
    samples[[0, 7, 18, 19]] = 0
    samples[3] = gabor.Emulator(PAPER, "awgn", snr_db=4, bursts=True).process(samples[3])
    samples.tofile("iq")
    result = cli.json("rx", "--input", "iq", "--test-pattern", 20)[-1]
    assert (result["lost_packets"], result["packet_loss"], result["bits"]) == (
        5,
        0.25,
        16 * 966 * 8,
    )
    assert result["bit_errors"] == pytest.approx(0.057 * 966 * 8, rel=0.2)
    noise(50000).tofile("iq")
    assert cli.json("rx", "--input", "iq", "--test-pattern", 20)[-1]["packet_loss"] == 1


@pytest.mark.parametrize(
    "content", [b"", b"abc", packets(1, 300_001)[0]], ids=["empty", "tiny", "garbage"]
)
@pytest.mark.long
def test_a_file_without_packets_ends_cleanly(cli, content):
    Path("iq").write_bytes(content)
    done = cli("rx", "--input", "iq", "--output", "out")
    assert (done.returncode, Path("out").read_bytes()) == (0, b"")
    assert b"no packet was received" in done.stderr
    assert "nothing_detected" in cli.json("inspect", "iq")[0]["findings"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_whole_files(cli, spawn, number):
    tx = spawn(cli.words("tx", "--input", "/dev/zero", "--output", "iq.sigmf-data"))
    wait_until(lambda: Path("iq.sigmf-data").exists() and Path("iq.sigmf-data").stat().st_size)
    tx.send_signal(number)
    assert tx.wait(30) == 128 + number
    notes = json.loads(Path("iq.sigmf-meta").read_text())["annotations"]
    assert Path("iq.sigmf-data").stat().st_size == len(notes) * 8108 * 8

    rx = spawn(cli.words("rx", "--input", "-", "--output", "out"), stdin=subprocess.PIPE)
    rx.stdin.write(bursts(packets(3)).tobytes())
    rx.stdin.flush()
    wait_until(lambda: Path("out").exists() and Path("out").stat().st_size == 3 * 480)
    rx.send_signal(number)
    assert rx.wait(30) == 128 + number


def test_a_signal_ends_a_command_that_is_stuck_on_a_full_pipe(cli, spawn):
    tx = spawn(cli.words("tx", "--input", "/dev/zero", "--output", "-"), stdout=subprocess.PIPE)
    tx.stdout.read(10)
    wait_until(lambda: "sleeping" in Path(f"/proc/{tx.pid}/status").read_text())
    tx.terminate()
    assert tx.wait(30) == 143


def test_a_full_disk_or_a_closed_pipe(cli):
    bursts(packets(2)).tofile("iq")
    assert "/dev/full: No space left" in cli.error(
        "tx", "--test-pattern", 5, "--output", "/dev/full"
    )
    assert "/dev/full: No space left" in cli.error("rx", "--input", "iq", "--output", "/dev/full")
    read, write = os.pipe()
    os.close(read)
    for words in (("tx", "--test-pattern", 5, "--output", "-"), ("info",)):
        assert "Broken pipe" in cli.error(*words, stdout=write)
    os.close(write)


def test_output_never_overwrites_input(cli):
    cli.json("tx", "--test-pattern", 2, "--output", "iq.sigmf-data")
    os.link("iq.sigmf-data", "other-name")
    before = [Path(name).read_bytes() for name in ("iq.sigmf-data", "iq.sigmf-meta")]
    for words in (
        "rx --input iq --output other-name",
        "rx --input iq.sigmf-data --output iq.sigmf-meta",
        "tx --input iq.sigmf-meta --output iq.sigmf-data",
    ):
        assert "also an input" in cli.error(*words.split())
    with open("other-name", "rb") as file:
        assert "also an input" in cli.error(
            "tx", "--input", "-", "--output", "other-name", stdin=file
        )
    assert before == [Path(name).read_bytes() for name in ("iq.sigmf-data", "iq.sigmf-meta")]


def in_noise(samples, snr_db=30):
    return gabor.Emulator(PAPER, "awgn", snr_db=snr_db, bursts=True).process(samples)


CLEAN = bursts(packets(6))
RECORDINGS = {
    "": lambda: in_noise(CLEAN),
    "nothing_detected": lambda: noise(100_000),
    "header": lambda: in_noise(bursts(packets(6), fmt=PAPER.replace(precoder="fft-2d"))),
    "crc": lambda: in_noise(bursts(packets(6), "64qam-3/4"), 8),
    "clipping": lambda: (8 * in_noise(CLEAN)).view(np.float32).clip(-1, 1).view(np.complex64),
    "mirrored": lambda: in_noise(CLEAN).conj(),
    "sample_rate": lambda: resample_poly(in_noise(CLEAN), 8, 5),
    "truncated": lambda: in_noise(CLEAN[:-3000]),
}


@pytest.mark.parametrize("cause", RECORDINGS)
@pytest.mark.long
def test_inspect_says_why(cli, cause):
    RECORDINGS[cause]().astype(np.complex64).tofile("iq")
    [report] = cli.json("inspect", "iq")
    assert next(iter(report["findings"]), "") == cause
    assert Path(report["picture"]).read_bytes().startswith(b"\x89PNG")
    if cause in ("mirrored", "sample_rate"):
        cure = report["findings"][cause].partition("with ")[2].split()
        assert cli.json("rx", "--input", "iq", *cure)[-1]["packets"] == 6


def test_the_window_does_not_hold_the_receiver_up(cli, spawn, display):
    flags = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    rx = spawn(cli.words("rx", "--input", "-", "--output", "out", "--gui", "--count", 60), **flags)
    children = Path(f"/proc/{rx.pid}/task/{rx.pid}/children")

    rx.stdin.write(bytes(80))
    rx.stdin.flush()

    def windows():
        return [
            int(pid)
            for pid in children.read_text().split()
            if "libqxcb" in Path(f"/proc/{pid}/maps").read_text()
        ]

    wait_until(windows)
    [window] = windows()
    os.kill(window, signal.SIGSTOP)
    rx.stdin.write(bursts(packets(60)).tobytes())
    rx.stdin.flush()
    wait_until(lambda: Path("out").stat().st_size == 60 * 480)
    os.kill(window, signal.SIGCONT)
    assert rx.wait(30) == 0
    assert b"Traceback" not in rx.stderr.read()


def test_the_window_needs_a_display(cli):
    environment = {k: v for k, v in os.environ.items() if "DISPLAY" not in k and "QT_" not in k}
    assert "needs a display" in cli.error("rx", "--input", "-", "--gui", env=environment)


@pytest.mark.long
def test_every_benchmark_runs_and_counts_right_packets(cli):
    _, *results = cli.json(
        "bench", "--scale", "1e-4", "--only", ",".join(SECTIONS), "--plot", "loss.png"
    )
    assert {result["section"] for result in results} == set(SECTIONS)
    receivers = [r for r in results if r["section"] == "receivers" and "right" in r]
    assert len(receivers) >= 2
    assert all(r["right"] == r["packets"] for r in receivers)
    assert Path("loss.png").exists()


def test_a_command_keeps_blas_to_one_thread():
    program = (
        "import threadpoolctl; from gnuradio.gabor.cli import main; main(['info']);"
        "print(max(pool['num_threads'] for pool in threadpoolctl.threadpool_info()))"
    )
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "2"}
    printed = subprocess.check_output([sys.executable, "-c", program], env=environment)
    assert printed.split()[-1] == b"1"
