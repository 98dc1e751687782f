"""Commands whose input or output is another program: nothing waits for ever, or is lost unseen."""

import json
import re
import shlex
import socket
import struct
import subprocess
import threading

import numpy as np
import pytest
from gnuradio import gabor
from helpers import free_port, packets, wait_for_udp_port

PIPE, V2X = subprocess.PIPE, gabor.FrameFormat.preset("v2x")


def test_datagrams_that_come_too_fast_are_counted(cli, spawn):
    port = free_port()
    flags = "--input", f"udp://127.0.0.1:{port}", "--output", "-", "--json"
    tx = spawn(cli.words("tx", *flags), stdout=PIPE, stderr=PIPE)
    wait_for_udp_port(port)
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        for _ in range(2000):
            sender.sendto(bytes(400), ("127.0.0.1", port))
        threading.Thread(target=tx.stdout.read, daemon=True).start()
        ends = 0
        while tx.poll() is None:
            ends += 1
            sender.sendto(b"", ("127.0.0.1", port))
            threading.Event().wait(0.2)
    *_, last, remark = tx.stderr.read().splitlines()
    counts = json.loads(last)
    assert counts["packets"] < 400
    assert 2000 <= counts["packets"] + counts["dropped_datagrams"] < 2000 + ends
    assert b"datagrams were dropped" in remark


@pytest.mark.parametrize("rate", ["6.25M", "5.5M", "20M"])
def test_a_typed_line_comes_out_of_a_pipe_at_once(cli, spawn, rate):
    flags = "--preset", "v2x", "--input", "-", "--output", "-", "--sample-rate", rate
    tx = spawn(cli.words("tx", *flags), stdin=PIPE, stdout=PIPE)
    rx = spawn(cli.words("rx", *flags, "--duration", 30), stdin=tx.stdout, stdout=PIPE)
    tx.stdin.write(b"hello\n")
    tx.stdin.flush()
    assert rx.stdout.readline() == b"hello\n"
    assert rx.poll() is None


def test_the_suggested_inspect_reads_a_recording_as_rx_did(cli):
    """Without the flags, it would blame them and not the weak signal."""
    fmt = V2X.replace(pilots_per_row=8, seed=3)
    encoder = gabor.BurstEncoder(fmt)
    sent = np.concatenate([encoder.encode(packet, "64qam-3/4") for packet in packets(6, 2000)])
    heard = gabor.Emulator(fmt, "awgn", snr_db=10, bursts=True).process(sent, True)
    moved = (heard * np.exp(-2j * np.pi * 0.08 * np.arange(heard.size))).conj()
    (moved.view(float) * 20000).astype("<i2").tofile("-odd")
    flags = "--sample-type ci16_le --mirror --offset=-500k --preset v2x"
    flags += " --set pilots_per_row=8 --set seed=3"
    said = cli("rx", "--input=-odd", *flags.split(), "--output", "data").stderr.decode()
    report = cli.json(*shlex.split(re.search("`gr-gabor (.*)`", said)[1]))[-1]
    assert report["crc_errors"] == report["frames"] > 0
    assert report["command"] is None


@pytest.mark.parametrize("layout", ["<Q", "<QH6x"])
def test_samples_with_sequence_numbers(cli, spawn, layout):
    sent, port = packets(3, 100), free_port()
    encoder = gabor.BurstEncoder(V2X)
    data = np.concatenate([encoder.encode(packet) for packet in sent]).tobytes()
    flags = "--preset", "v2x", "--input", f"udp://127.0.0.1:{port}", "--output", "-", "--json"
    rx = spawn(cli.words("rx", *flags), stdout=PIPE, stderr=PIPE)
    wait_for_udp_port(port)
    size = 1472 - struct.calcsize(layout)
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        for number, at in enumerate(range(0, len(data), size), 1):
            if number != 33:  # in the second burst
                head = struct.pack(layout, *(number, 1472)[: len(layout) // 2])
                sender.sendto(head + data[at : at + size], ("127.0.0.1", port))
        sender.sendto(b"", ("127.0.0.1", port))
    output, report = rx.communicate(timeout=30)
    assert output == sent[0] + sent[2]
    assert json.loads(report.splitlines()[-1])["overflows"] == 1
