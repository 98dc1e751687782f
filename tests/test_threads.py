"""Frames decoded on several threads, and a receiver that falls behind a radio."""

import subprocess
import time

import numpy as np
import pytest
from gnuradio import gabor
from helpers import PAPER, SHORT, V2X, bursts, packets, receive


def on_air(fmt, snr_db, count=60):
    sent = [packet[: 30 + 97 * n % 900] for n, packet in enumerate(packets(count, 930))]
    air = gabor.Emulator(fmt, snr_db=snr_db, bursts=True, drop_per_frame=True, seed=4)
    return air.process(bursts(sent, fmt=fmt))


def told(receptions):
    return [(r.status, r.data, repr(r.metadata), r.symbols.tobytes()) for r in receptions]


@pytest.mark.parametrize(("fmt", "snr_db"), [(V2X, 1.8), (PAPER, 3.5)], ids=["v2x", "paper"])
@pytest.mark.parametrize("budget", [0, 0.4, 1.5])
def test_the_output_is_the_same_for_any_number_of_threads(fmt, snr_db, budget):
    samples = on_air(fmt, snr_db)
    one, *others = (
        gabor.BurstDecoder(fmt, iteration_budget=budget, threads=threads) for threads in (1, 2, 5)
    )
    expected = told(one.decode(samples))
    counts = one.statistics()
    assert counts["crc_errors"] > 0
    assert 0.8 * budget <= counts["iterations"] / counts["frames"] <= 1.3 * budget  # it binds
    for decoder in others:
        assert told(decoder.decode(samples)) == expected
        assert decoder.statistics() == counts


@pytest.mark.parametrize("chunk", [None, 3000])
def test_the_block_sends_the_same_pdus_in_the_same_order(chunk):
    samples = on_air(V2X, 2.6)
    pdus, counts = receive(samples, V2X)
    assert len(pdus) > 20
    assert repr(receive(samples, V2X, chunk=chunk, threads=3)) == repr((pdus, counts))


def flat(fmt, grid, noise_variance):
    return np.full(fmt.grid_shape, np.mean(grid[fmt.is_pilot] / fmt.pilot_values))


def test_an_error_on_another_thread_reaches_the_caller():
    calls = []

    def fails_once(*arguments):
        calls.append(1)
        if len(calls) == 5:
            raise ArithmeticError("no luck")
        return flat(*arguments)

    decoder = gabor.BurstDecoder(SHORT, estimator=fails_once, threads=3)
    with pytest.raises(RuntimeError, match="no luck"):
        decoder.decode(bursts(packets(40, 50), fmt=SHORT))
    del decoder  # while its threads still want the GIL


@pytest.mark.parametrize("live", [False, True])
def test_behind_a_radio_it_gives_up_iterations_and_counts_them(live):
    def slow(*arguments):
        time.sleep(0.003)
        return flat(*arguments)

    air = gabor.Emulator(PAPER, "awgn", speed_kmh=0, snr_db=1.5, bursts=True)
    samples = air.process(bursts(packets(80)))
    hopeful = {"frame_receiver.least_capacity": 0}
    _, counts = receive(samples, estimator=slow, live=live, iteration_budget=5, tuning=hopeful)
    assert (counts["samples"], counts["frames"]) == (samples.size, 80)
    assert (counts["hurried_frames"] > 0) == live
    assert counts["iterations"] <= 5 * (80 - counts["hurried_frames"])
    assert live or counts["iterations"] > 300


@pytest.mark.parametrize("threads", [0, 33, 1.5])
def test_a_wrong_number_of_threads_is_refused(threads):
    with pytest.raises(ValueError, match="threads"):
        gabor.packet_receiver(PAPER, threads=threads)


def test_rx_gives_the_same_with_threads(cli):
    on_air(V2X, 2.6).tofile("iq.cf32")
    words = "rx", "--preset", "v2x", "--input", "iq.cf32", "--metadata"
    one, three = (
        [line for line in cli.json(*words, "--threads", threads) if "packet_bytes" in line]
        for threads in (1, 3)
    )
    assert len(one) > 20
    assert one == three


def test_rx_holds_no_packet_back_while_its_pipe_is_idle(cli, spawn):
    sent = packets(40)
    words = cli.words("rx", "--input", "-", "--output", "-", "--threads", 2, "--duration", 60)
    rx = spawn(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    rx.stdin.write(np.pad(bursts(sent), (0, 2000)).tobytes())
    rx.stdin.flush()
    assert rx.stdout.read(40 * 480) == b"".join(sent)
    assert rx.poll() is None
