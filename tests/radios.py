"""For tests with virtual radios."""

import contextlib
import json
import signal
import subprocess

from gnuradio import blocks, gabor, gr, uhd
from gnuradio.gabor.virtual.device import uhd_device_args
from helpers import PAPER, finish, stored, wait_until

CARRIER = "--frequency", "2.4G"


def logged(tmp_path, *start):
    """The last word of each of the radios' log lines that begin like this."""
    log = tmp_path / "radio.log"
    lines = [line.split() for line in log.read_text().splitlines()] if log.exists() else []
    return [line[-1] for line in lines if line[: len(start)] == list(start)]


class Link:
    def __init__(self, tx, sink, source, rx, store):
        self.tx, self.sink, self.source, self.rx, self._store = tx, sink, source, rx, store

    def heard(self):
        return [data for data, _ in stored(self._store)]

    def metadata(self):
        return [meta for _, meta in stored(self._store)]

    def listen(self, seconds):
        """For so long in the air's time."""
        end = self.rx.statistics()["samples"] + seconds * self.rx._fmt.sample_rate
        wait_until(lambda: self.rx.statistics()["samples"] > end)

    def passes(self, sent, seconds=0.3):
        """The packets that arrive."""
        for packet in sent:
            self.tx.send(packet)
        end = self.rx.statistics()["samples"] + seconds * self.rx._fmt.sample_rate
        wait_until(lambda: len(self.heard()) >= len(sent) or self.rx.statistics()["samples"] > end)
        return self.heard()


@contextlib.contextmanager
def running(fmt, sink, source, length_tag="", antennas=1, **sending):
    top, store = gr.top_block(), blocks.message_debug()
    tx = gabor.packet_transmitter(fmt, length_tag=length_tag, **sending)
    rx = gabor.packet_receiver(fmt, antennas=antennas)
    rx._fmt = fmt
    top.connect(tx, sink)
    for port in range(antennas):
        top.connect((source, port), (rx, port))
    top.msg_connect(rx, "pdus", store, "store")
    top.start()
    try:
        wait_until(lambda: rx.statistics()["samples"])
        yield Link(tx, sink, source, rx, store)
    finally:
        top.stop()
        finish(top)


def pair(radio, model):
    """Two radios on one cable."""
    cable = abs(hash(radio))
    return (f"{radio},model={model},cable={cable},serial={number}" for number in (1, 2))


def on_air(sender, listener=None, fmt=PAPER, length_tag="", antennas=1, **tuning):
    """Our blocks, on one radio or two."""
    sink = gabor.usrp_sink(fmt, sender, 2.4e9, length_tag=length_tag, **tuning)
    source = gabor.usrp_source(fmt, listener or sender, 2.4e9, antennas=antennas, **tuning)
    return running(fmt, sink, source, length_tag, antennas)


def as_release_2(device, fmt, transmit, length_tag="", antennas=1):
    """gr-uhd's block, tuned by the steps that release 2 took."""
    args, stream = uhd_device_args(device), uhd.stream_args("fc32", channels=range(antennas))
    block = uhd.usrp_sink(args, stream, length_tag) if transmit else uhd.usrp_source(args, stream)
    block.set_samp_rate(fmt.sample_rate)
    half_band, clock = fmt.subcarriers * fmt.spacing_hz / 2, block.get_clock_rate(0)
    most = clock / 2 - half_band if clock >= fmt.sample_rate else float("inf")
    for channel in range(antennas):
        for offset in [min(fmt.sample_rate, most), 0] if most > half_band else [0]:
            block.set_center_freq(uhd.tune_request(2.4e9, offset), channel)
            if abs(block.get_center_freq(channel) - 2.4e9) < 1e3:
                break
    return block


@contextlib.contextmanager
def receiving(cli, spawn, tmp_path, *flags):
    """Runs `rx` from when its radio listens. Gives its lines, which are there afterwards."""
    before, lines = len(logged(tmp_path, "listening")), []
    process = spawn(cli.words("rx", *flags, "--duration", 60, "--json"), stdout=subprocess.PIPE)
    wait_until(lambda: len(logged(tmp_path, "listening")) > before or process.poll() is not None)
    yield lines
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(5)
    process.send_signal(signal.SIGINT)
    lines += map(json.loads, process.stdout)
