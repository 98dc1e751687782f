# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings as other programs save them, and what inspect makes of those that do not decode."""

import bz2
import gzip
import hashlib
import io
import json
import lzma
import os
import shlex
import struct
import tarfile
import threading
import tracemalloc
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pmt
import pytest
import scipy.io
import sigmf
from gnuradio import blocks, gabor, gr
from gnuradio.gabor.streams.reading import at_format_rate, open_recording
from helpers import (
    PAPER,
    ROOT,
    SHORT,
    decoded,
    error_db,
    noise,
    packets,
    radio_time,
    run,
    source,
    tag,
)
from scipy.signal import resample

SENT = packets(8, 80)


def air(rate=6.25e6, offset_hz=0, fmt=PAPER, channel="awgn", snr_db=25):
    encoder = gabor.BurstEncoder(fmt)
    clean = np.concatenate([np.pad(encoder.encode(packet), 1946) for packet in SENT])
    clean = gabor.Emulator(fmt, channel, snr_db=np.inf, bursts=True).process(clean)
    wide = resample(clean, round(clean.size * rate / 6.25e6))
    wide = wide * np.exp(2j * np.pi * offset_hz / rate * np.arange(wide.size))
    return (wide + noise(wide.size, 0.0625 * 10 ** (-snr_db / 10) * rate / 6.25e6)).astype(
        np.complex64
    )


SAMPLES = air()


def integers(samples, kind="<i2", scale=32767, zero=0):
    return np.rint(samples.view(np.float32).clip(-1, 1) * scale + zero).astype(kind)


SHORTS = integers(SAMPLES)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def opened(name, sample_type=None):
    with open_recording(name, sample_type, threading.Event()) as recording:
        return recording, np.concatenate(list(recording.samples()))


def put(data):
    return lambda name: Path(name).write_bytes(bytes(data))


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def zipped(name):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("folder/a.sc16", SHORTS.tobytes())
        archive.writestr("__MACOSX/._a.sc16", b"x")


def file_meta(name, samples=SAMPLES, detached=False, tags=()):
    top, extra = gr.top_block(), pmt.to_pmt({"rx_freq": 5.9e9})
    sink = blocks.file_meta_sink(
        8, name, 6.25e6, 1, blocks.GR_FILE_FLOAT, True, 9001, extra, detached
    )
    top.connect(source(samples, tags), sink)
    run(top)
    sink.close()


def sdriq(bits):
    header = struct.pack("<IQQII", 6250000, 5_900_000_000, 1_700_000_000_000, bits, 0)
    parts = SHORTS if bits == 16 else integers(SAMPLES, "<i4", 2**23 - 1)
    return header + struct.pack("<I", zlib.crc32(header)) + parts.tobytes()


def rf64(magic):
    def chunk(kind, data, size=None):
        return kind + struct.pack("<I", size or len(data)) + data

    layout = struct.pack("<HHIIHH", 1, 2, 6250000, 25000000, 4, 16)
    sizes = struct.pack("<QQQI", 0, SHORTS.nbytes, SAMPLES.size, 0)
    chunks = (
        chunk(b"ds64", sizes),
        chunk(b"fmt ", layout),
        chunk(b"data", SHORTS.tobytes(), 2**32 - 1),
    )
    return b"".join([magic, b"\xff" * 4, b"WAVE", *chunks, chunk(b"axml", b"<notes/>" * 50)])


PAIRS = SAMPLES.view(np.float32).reshape(-1, 2)
WRITERS = {
    "a.cf32.gz": put(gzip.compress(SAMPLES.tobytes(), 1)),
    "a.s16.bz2": put(bz2.compress(SHORTS.tobytes(), 1)),
    "unnamed-xz": put(lzma.compress(SAMPLES.tobytes(), preset=0)),
    "a.npy.gz": put(gzip.compress(npy(SAMPLES), 1)),
    "a.zip": zipped,
    "numpy.dat": put(npy(SAMPLES.astype(">c16"))),
    "pairs.npy": put(npy(SHORTS.reshape(-1, 2))),
    "rows.npy": put(npy(PAIRS.T.copy())),
    "in-turn.npy": put(npy(PAIRS.ravel())),
    "blocks.npy": put(npy(SAMPLES.reshape(8, -1))),
    "one.npz": lambda name: np.savez(name, SAMPLES),
    "a.npz": lambda name: np.savez_compressed(
        name, t=np.arange(SAMPLES.size), iq=SAMPLES, fs=6.25e6
    ),
    "a.mat": lambda name: scipy.io.savemat(
        name, {"x": SAMPLES[:, None].astype(complex), "Fs": 6.25e6}
    ),
    "struct.mat": lambda name: scipy.io.savemat(
        name, {"s": {"I": PAIRS[:, 0], "Q": PAIRS[:, 1]}}, do_compression=True
    ),
    "bladerf.csv": lambda name: np.savetxt(name, SHORTS.reshape(-1, 2), "%d", ", "),
    "numpy.txt": lambda name: np.savetxt(name, SAMPLES, "%.6e%+.6ej", header="samples 1"),
    "inline.dat": file_meta,
    "detached.dat": lambda name: file_meta(name, detached=True),
    "16.sdriq": put(sdriq(16)),
    "24.sdriq": put(sdriq(24)),
    "rf64.wav": put(rf64(b"RF64")),
    "bw64.iq": put(rf64(b"BW64")),
    "urh.complex32s": put(SHORTS.tobytes()),
    "floats-misnamed.s16": put(SAMPLES.tobytes()),
    "floats-misnamed.npy": put(SAMPLES.tobytes()),
}


@pytest.mark.parametrize("name", WRITERS)
def test_it_is_read(name):
    WRITERS[name](name)
    _, samples = opened(name)
    assert error_db(samples / (32768 if name == "bladerf.csv" else 1), SAMPLES) < -70


@pytest.mark.parametrize("name", ["a.cf32.gz", "numpy.dat", "inline.dat", "a.mat"])
def test_it_is_read_from_a_pipe(cli, name):
    WRITERS[name](name)
    done = cli("rx", "--input", "-", "--output", "-", input=Path(name).read_bytes())
    assert done.stdout == b"".join(SENT)


@pytest.mark.parametrize("name", WRITERS)
def test_a_cut_file_gives_its_samples_or_a_clear_refusal(name):
    WRITERS[name](name)
    whole = Path(name).read_bytes()
    for size in (7, 40, 140, 200, len(whole) // 2 + 1):
        Path(name).write_bytes(whole[:size])
        try:
            with open_recording(name, None, threading.Event()) as recording:
                assert sum(piece.size for piece in recording.samples()) < SAMPLES.size
        except ValueError as error:
            assert name in str(error)


def test_a_compressed_file_is_streamed():
    with gzip.open("large.ci16.gz", "wb", 1) as file:
        file.writelines([bytes(1 << 20)] * 200)
    tracemalloc.start()
    with open_recording("large.ci16.gz", None, threading.Event()) as recording:
        assert sum(piece.size for piece in recording.samples()) == 50 << 20
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (b"\x28\xb5\x2f\xfd" + bytes(99), "zstd"),
        (b"\x89HDF\r\n\x1a\n" + bytes(99), "HDF5"),
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(999), "-v7"),
        (b"\xd4\xc3\xb2\xa1\2\0\4\0" + bytes(99), "pcap"),
        (npy(np.array([None, 1])), "pickled"),
        (b'{"global": {}}\n', "text"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_read_is_named(content, named):
    Path("a.dat").write_bytes(content)
    with pytest.raises(ValueError, match=named):
        opened("a.dat", "ci16")


@pytest.mark.parametrize(
    ("name", "rate", "centre_hz"),
    [
        ("gqrx_20250102_030405_5900000000_10000000_fc.raw", 10e6, 5.9e9),
        ("USRP-20250102_030405-5_9GHz-12_5MSps-12_5MHz.complex", 12.5e6, 5.9e9),
        ("g001_433.92M_8000k.cu8", 8e6, 433.92e6),
        ("baseband_5900000000Hz_03-04-05_02-01-2025.raw", None, 5.9e9),
        ("run_2_20Msps.cf32", 20e6, None),
        ("run_10M.cf32", None, None),
    ],
)
def test_a_name_may_state_the_rate_and_the_centre(name, rate, centre_hz):
    SAMPLES.tofile(name)
    recording, _ = opened(name)
    assert (recording.sample_rate, recording.centre_hz) == pytest.approx((rate, centre_hz))


def write_sigmf(samples, captures, **fields):
    fields = {"datatype": "cf32_le", "version": "1.0.0", "sample_rate": 6.25e6, **fields}
    core = [{f"core:{key}": value for key, value in part.items()} for part in (fields, *captures)]
    Path("a.sigmf-meta").write_text(json.dumps({"global": core[0], "captures": core[1:]}))
    samples.tofile("a.sigmf-data")


def test_tuning_by_offset_and_by_a_frequency_whose_centre_moves(cli):
    low, high = air(20e6, 5e6), air(20e6, -2.5e6)
    captures = (
        {"sample_start": 0, "frequency": 5.895e9},
        {"sample_start": low.size, "frequency": 5.9025e9},
    )
    write_sigmf(np.concatenate([low, high]), captures, sample_rate=20e6)
    assert cli.json("rx", "--input", "a", "--frequency", "5.9G")[-1]["packets"] == 16
    assert cli.json("rx", "--input", "a", "--offset", "-2.5M")[-1]["packets"] == 8
    assert cli.json("inspect", "a", "--frequency", "5.9G")[0]["packets"] == 16


def test_flags_without_effect_get_a_remark(cli):
    SAMPLES.tofile("a.cf32")
    done = cli(
        "rx",
        "--input",
        "a.cf32",
        "--output",
        "-",
        "--frequency",
        "5.9G",
        "--lo-offset",
        "1M",
        "--gain",
        3,
    )
    assert done.stdout == b"".join(SENT)
    assert all(
        f"{flag} has no effect".encode() in done.stderr
        for flag in ("--frequency", "--lo-offset", "--gain")
    )
    assert (
        b"--antenna has no effect"
        in cli("tx", "--test-pattern", 1, "--output", "b", "--antenna", "RX2").stderr
    )


@pytest.mark.parametrize("kind", ["sigmf", "file_meta"])
def test_a_gap_is_counted_and_the_times_are_right(cli, kind):
    cut, missing = 3 * 12000 + 4000, 13000  # in the fourth burst, and into the fifth
    samples = np.delete(SAMPLES, slice(cut, cut + missing))
    if kind == "sigmf":
        first = {"sample_start": 0, "global_index": 0, "datetime": "2023-11-14T22:13:20.25Z"}
        write_sigmf(samples, [first, {"sample_start": cut, "global_index": cut + missing}])
    else:
        times = (0, 0.25), (cut, 0.25 + (cut + missing) / 6.25e6)
        file_meta(
            "a", samples, tags=[tag(at, "rx_time", radio_time(1_700_000_000, t)) for at, t in times]
        )
    *lines, counts = cli.json("rx", "--input", "a", "--metadata")
    assert (counts["overflows"], counts["interrupted_frames"], counts["lost_packets"]) == (1, 1, 2)
    assert [line["rx_time"] for line in lines if "rx_time" in line] == [
        [1_700_000_000, pytest.approx(0.25 + (1946 + 12000 * n) / 6.25e6, abs=2e-7)]
        for n in (0, 1, 2, 5, 6, 7)
    ]


def test_what_a_sigmf_file_gets_wrong_is_remarked_on():
    data = np.insert(SAMPLES, 5000, [7, 7])
    captures = {"sample_start": 0}, {"sample_start": 5000, "header_bytes": 16}
    extensions = [{"name": "spatial", "version": "1.0.0", "optional": False}]
    write_sigmf(data, captures, offset=9000, sha512="0" * 128, extensions=extensions)
    recording, samples = opened("a", "ci8")
    assert np.array_equal(samples, SAMPLES)
    said = " ".join(recording.remarks)
    assert all(word in said for word in ("core:offset", "core:sha512", "spatial", "--sample-type"))
    write_sigmf(data, captures, sha512=hashlib.sha512(data).hexdigest())
    assert opened("a")[0].remarks == []


def test_our_archive_conforms_and_our_extension_is_described(cli):
    cli.json("tx", "--test-pattern", 2, "--output", "a.sigmf")
    with tarfile.open("a.sigmf") as archive:
        assert archive.getnames() == ["a", "a/a.sigmf-data", "a/a.sigmf-meta"]
        fields = json.load(archive.extractfile("a/a.sigmf-meta"))["global"]
    theirs = sigmf.sigmffile.fromfile("a.sigmf")
    assert len(decoded(np.array(theirs[:]))) == 2
    assert "core:dataset" not in fields
    described = (ROOT / "docs" / "gabor.sigmf-ext.md").read_text()
    assert all(f"`{key[6:]}`" in described for key in fields if key.startswith("gabor:"))


def test_tx_writes_what_the_name_says_or_refuses(cli):
    for name in ("a.cf32", "a.npy", "a.cf32.gz", "a.ci16.xz"):
        cli.json("tx", "--test-pattern", 2, "--output", name)
    plain = np.fromfile("a.cf32", np.complex64)
    assert np.array_equal(np.load("a.npy"), plain)
    assert gzip.decompress(Path("a.cf32.gz").read_bytes()) == plain.tobytes()
    assert len(lzma.decompress(Path("a.ci16.xz").read_bytes())) == 4 * plain.size
    assert "MATLAB" in cli.error("tx", "--test-pattern", 2, "--output", "a.mat")
    assert not Path("a.mat").exists()


@pytest.mark.parametrize("rate", [6_250_015, 6_249_985, 9_142_857.14, 30_000_001])
def test_any_ratio_is_resampled_in_little_memory(rate):
    def tone(count, rate):
        return np.exp(2j * np.pi * 2.1e6 / rate * np.arange(count)).astype(np.complex64)

    pieces = np.array_split(tone(200_000, rate), 7)
    tracemalloc.start()
    output = np.concatenate(list(at_format_rate(pieces, rate, PAPER)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40e6
    assert abs(output.size - 200_000 * 6.25e6 / rate) <= 1.5
    assert error_db(output[50:5000], tone(5000, 6.25e6)[50:]) < -30
    assert np.ptp(np.abs(output[50:-50])) < 0.01


def test_a_fifo_without_its_other_end_does_not_outlast_the_duration(cli):
    os.mkfifo("fifo")
    SAMPLES.tofile("a.cf32")
    for flags in (("--input", "fifo"), ("--input", "a.cf32", "--output", "fifo")):
        assert cli("rx", *flags, "--duration", 0.3, timeout=20).returncode == 0


MISREAD = {
    "usrp_samples.dat": (lambda: SHORTS, ["sample_type"]),
    "rtl.bin": (lambda: integers(air(10e6), "u1", 127, 127.5), ["sample_type", "sample_rate"]),
    "doubles.bin": (
        lambda: air(20e6, 2.5e6).astype(complex),
        ["sample_type", "sample_rate", "offset"],
    ),
    "off_12Msps.cf32": (lambda: air(12e6, 2.9e6), ["offset"]),
    "odd.cf32": (lambda: air(9.142857e6, channel="umi-nlos"), ["sample_rate"]),
    "wrong_8Msps.cf32": (lambda: air(12.5e6), ["sample_rate"]),
    "slow_250ksps.cf32": (lambda: SAMPLES, ["sample_rate"]),
    "weak.cf32": (lambda: air(25e6, -7.3e6, channel="eva", snr_db=8), ["sample_rate", "offset"]),
    "short one.cf32": (lambda: air(fmt=SHORT), ["preset"]),
    "all.bin": (
        lambda: integers(air(30.72e6, -4.2e6, SHORT).conj(), "i1", 127),
        ["sample_type", "sample_rate", "offset", "mirrored", "preset"],
    ),
}


@pytest.mark.parametrize("name", MISREAD)
@pytest.mark.long
def test_inspect_prints_the_command_that_works(cli, name):
    make, causes = MISREAD[name]
    make().tofile(name)
    done = cli("inspect", name, "--json")
    report = json.loads(done.stdout)
    assert (list(report["findings"]), done.stderr) == (causes, b"")
    assert cli(*shlex.split(report["command"])[1:], "--output", "-").stdout == b"".join(SENT)


@pytest.mark.long
def test_another_programs_packets_are_named(cli):
    payloads = SAMPLES[: SAMPLES.size // 183 * 183].reshape(-1, 183)
    Path("udp.dat").write_bytes(
        b"".join(struct.pack("<Q", n) + p.tobytes() for n, p in enumerate(payloads))
    )
    findings = cli.json("inspect", "udp.dat")[0]["findings"]
    assert next(iter(findings)) == "framing"
    assert "every 1472 bytes" in findings["framing"]


@pytest.mark.long
def test_noise_gets_no_cause_that_was_not_measured(cli):
    integers(noise(200_000, 0.01)).tofile("noise.dat")
    [report] = cli.json("inspect", "noise.dat")
    assert list(report["findings"]) == ["sample_type", "nothing_detected", "searched"]
    assert "ci16" in report["findings"]["sample_type"]
    assert report["command"] is None


def text_samples(path):
    with open_recording(str(path), None, threading.Event()) as recording:
        return np.concatenate(list(recording.samples()))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_text_in_unicode(tmp_path, encoding):
    text = "t (\N{MICRO SIGN}s)\tI\tQ\r\n" + "0\t\N{MINUS SIGN}0.5\t0.25\r\n" * 40_000
    (tmp_path / "a.txt").write_bytes(text.encode(encoding))
    assert np.array_equal(text_samples(tmp_path / "a.txt"), np.full(40_000, -0.5 + 0.25j))


@pytest.mark.parametrize("line", ["0.1,(0.5)", "0.5-,0.1", "0.1,0.5-"])
def test_a_bookkeepers_minus_is_not_dropped(tmp_path, line):
    (tmp_path / "a.csv").write_text(f"0.1,0.2\n{line}\n")
    with pytest.raises(ValueError, match="negative number"):
        text_samples(tmp_path / "a.csv")
