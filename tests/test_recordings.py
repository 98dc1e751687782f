"""Recordings as users have them."""

import io
import json
import struct
import tarfile
import threading
import tracemalloc
import wave
import zipfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from gnuradio.gabor.streams.reading import at_format_rate, open_recording
from helpers import PAPER, bursts, decoded, error_db, packets
from scipy.io import wavfile
from scipy.signal import resample_poly

SENT = packets(3)
SAMPLES = bursts(SENT)
PARTS = SAMPLES.view(np.float32).astype(float)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(name, sample_type=None):
    with open_recording(name, sample_type, threading.Event()) as recording:
        return np.concatenate(list(recording.samples()))


def write_sigmf(data, captures=({"core:sample_start": 0},), encoding="utf-8", **fields):
    fields = {"datatype": "cf32_le", "version": "1.0.0", "sample_rate": 6.25e6, **fields}
    content = {
        "global": {f"core:{k}": v for k, v in fields.items()},
        "captures": captures,
        "annotations": [],
    }
    Path("a.b.sigmf-meta").write_text(json.dumps(content, indent=1).replace("\n", "\r\n"), encoding)
    Path(fields.get("dataset", "a.b.sigmf-data")).write_bytes(data)


@pytest.mark.parametrize(
    "datatype",
    [
        "ci8",
        "cu8",
        *(
            f"c{kind}_{order}"
            for kind in ("f64", "f32", "i32", "i16", "u32", "u16")
            for order in ("le", "be")
        ),
    ],
)
def test_every_sigmf_sample_type(datatype):
    kind, bits = datatype[1], int(datatype[2:].partition("_")[0])
    parts = (
        PARTS
        if kind == "f"
        else np.round((PARTS + (kind == "u")) * 2.0 ** (bits - 1) - (kind == "u") / 2)
    )
    write_sigmf(
        parts.astype(f"{'>' if 'be' in datatype else '<'}{kind}{bits // 8}").tobytes(),
        datatype=datatype,
    )
    assert error_db(read("a.b"), SAMPLES) < (-35 if bits == 8 else -80)


@pytest.mark.parametrize(
    "name", ["a.b", "a.b.sigmf-meta", "a.b.sigmf-data", "c", "c.sigmf", "d.sigmf.gz", "e.sigmf.zip"]
)
def test_sigmf_by_any_name(name):
    write_sigmf(SAMPLES.tobytes(), encoding="utf-8-sig")
    with (
        tarfile.open("c.sigmf", "w") as plain,
        tarfile.open("d.sigmf.gz", "w:gz") as packed,
        zipfile.ZipFile("e.sigmf.zip", "w") as zipped,
    ):
        for file in ("a.b.sigmf-data", "a.b.sigmf-meta"):
            for add in (plain.add, packed.add, zipped.write):
                add(file, f"folder/{file}")
    assert np.array_equal(read(name), SAMPLES)


def test_several_captures_with_headers_and_a_trailer():
    data = b"HEAD!" + SAMPLES[:10001].tobytes() + b"again" + SAMPLES[10001:].tobytes() + b"end"
    captures = [{"core:sample_start": start, "core:header_bytes": 5} for start in (0, 10001)]
    write_sigmf(data, captures, trailing_bytes=3, dataset="raw.dat")
    assert np.array_equal(read("a.b.sigmf-meta"), SAMPLES)


@pytest.mark.parametrize("dtype", ["u1", "i2", "i4", "f4", "f8"])
def test_wav(dtype):
    scale = 1 if dtype[0] == "f" else 2.0 ** (8 * int(dtype[1]) - 1)
    parts = PARTS * scale + (127.5 if dtype == "u1" else 0)
    wavfile.write(
        "iq.WAV", 6250000, (parts if scale == 1 else parts.round()).astype(dtype).reshape(-1, 2)
    )
    with open("iq.WAV", "ab") as file:
        file.write(b"LIST" + struct.pack("<I", 8) + b"comments")
    assert error_db(read("iq.WAV"), SAMPLES) < (-35 if dtype == "u1" else -80)


def test_24_bit_wav_at_another_rate_on_standard_input(cli):
    parts = resample_poly(SAMPLES, 32, 25).astype(np.complex64).view(np.float32)
    content = io.BytesIO()
    with wave.open(content, "wb") as file:
        file.setparams((2, 3, 8_000_000, 0, "NONE", ""))
        file.writeframes((parts * 2.0**31).astype("<i4").view("u1").reshape(-1, 4)[:, 1:].tobytes())
    assert cli("rx", "--input", "-", "--output", "-", input=content.getvalue()).stdout == b"".join(
        SENT
    )


@pytest.mark.parametrize("stated", [0, 4000, 0xFFFFFFFF])
def test_a_wav_file_whose_stated_size_is_wrong(stated):
    wavfile.write("iq.wav", 6250000, (PARTS * 32768).round().astype("i2").reshape(-1, 2))
    with open("iq.wav", "r+b") as file:
        file.seek(40)
        file.write(struct.pack("<I", stated))
    assert error_db(read("iq.wav"), SAMPLES) < -80


def test_a_torn_last_sample(cli):
    Path("iq.cf32").write_bytes(SAMPLES.tobytes() + b"\1\2\3")
    done = cli("rx", "--input", "iq.cf32", "--output", "-")
    assert (done.returncode, done.stdout) == (0, b"".join(SENT))
    assert b"torn sample" in done.stderr


@pytest.mark.parametrize("rate", [5_600_000, 6_251_000, 7_680_000, 10_000_000, 61_440_000])
def test_resampling_in_pieces(rate):
    def tones(count, rate):
        return sum(np.exp(2j * np.pi * hz * np.arange(count) / rate) for hz in (-2.2e6, 1e5, 1.7e6))

    pieces = np.split(tones(60000, rate).astype(np.complex64), [0, 1, 8, 20000, 20001, 47777])
    output = np.concatenate(list(at_format_rate(pieces, rate, PAPER)))
    assert abs(output.size - 60000 * 6.25e6 / rate) <= 1
    assert error_db(output[50:3000], tones(3000, 6.25e6)[50:]) < -45
    whole = np.concatenate(list(at_format_rate([np.concatenate(pieces)], rate, PAPER)))
    assert error_db(output, whole) < -100

    ratio = Fraction(rate, 6_250_000)
    recorded = resample_poly(SAMPLES, ratio.numerator, ratio.denominator)
    assert decoded(np.concatenate(list(at_format_rate([recorded], rate, PAPER)))) == SENT


def test_a_large_recording_is_streamed():
    with open("large.ci16", "wb") as file:
        file.truncate(400_000_000)
    tracemalloc.start()
    with open_recording("large.ci16", None, threading.Event()) as recording:
        assert sum(piece.size for piece in recording.samples()) == 100_000_000
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"datatype": "ri16_le"}, "real"),
        ({"datatype": "cf16"}, "core:datatype"),
        ({"num_channels": 5}, "num_channels"),
        ({"sample_rate": "fast"}, "sample_rate"),
        ({"sample_rate": 48000}, "sample rate is 48000"),
    ],
)
def test_bad_sigmf_gets_one_line(cli, fields, cause):
    write_sigmf(SAMPLES.tobytes(), **fields)
    assert cause in cli.error("rx", "--input", "a.b", "--output", "out")
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("x.sigmf-meta", b"{", "not JSON"),
        ("x.sigmf-meta", b"[]", "global"),
        ("x.sigmf-data", b"", "x.sigmf-meta: No such file"),
        ("x.sigmf", b"no archive", "archive"),
        ("x.wav", b"no wave", "not a WAV"),
        ("x.wav", b"RIFF\0\0\0\0WAVEfmt ", "ends before"),
        ("x.cf32", b"\x1f\x8b\x08 gzipped", "gzip"),
    ],
)
def test_bad_files_get_one_line(cli, name, content, cause):
    Path(name).write_bytes(content)
    assert cause in cli.error("rx", "--input", name)


def test_mono_wav_is_refused(cli):
    wavfile.write("mono.wav", 6250000, np.zeros(100, np.int16))
    assert "stereo" in cli.error("inspect", "mono.wav")
