"""Plants each cause that inspect knows, alone and in pairs. A true one must come first."""

import dataclasses
import itertools
import math
import struct
import threading

import numpy as np
import pytest
from gnuradio import gabor
from gnuradio.gabor.arrays.playback import Reading
from gnuradio.gabor.diagnosis import Diagnosis
from gnuradio.gabor.streams.antennas import open_antennas
from gnuradio.gabor.streams.recording import Mark
from helpers import PAPER, V2X, noise, packets
from scipy.signal import firwin, lfilter, resample_poly

#: In the order in which they befall a signal.
CAUSES = [
    "preset",
    "crc",
    "echo",
    "interference",
    "antenna",
    "out_of_step",
    "sample_rate",
    "offset",
    "mirrored",
    "clipping",
    "cut",
    "gaps",
    "not_finite",
    "truncated",
    "sample_type",
    "framing",
]
#: These cannot be planted together. Headers and types are told only in a raw file of one antenna.
APART = [
    *({a, b} for a in ("sample_type", "framing") for b in ("antenna", "out_of_step")),
    {"antenna", "out_of_step"},
    {"sample_type", "not_finite"},
]
MISREADINGS = {"preset", "sample_rate", "offset", "mirrored", "sample_type"}
PAIRS = [pair for pair in itertools.combinations(CAUSES, 2) if set(pair) not in APART]


def on_the_air(causes):
    fmt, mcs = PAPER if "preset" in causes else V2X, "64qam-2/3"
    encoder, size = gabor.BurstEncoder(fmt, station=None if fmt is PAPER else 1), 1900
    mcs, size = ("bpsk-1/3", 150) if "echo" in causes and "crc" not in causes else (mcs, size)
    clean = np.concatenate([np.pad(encoder.encode(p, mcs), 1500) for p in packets(6, size)])
    if "echo" in causes:
        clean = (clean + 1j * np.roll(clean, 70)) / np.float32(2**0.5)
    return np.atleast_2d(
        gabor.Emulator(
            fmt,
            "epa",
            bursts=True,
            snr_db=9 if "crc" in causes else 32,
            interferers=[gabor.Interferer("tone", 12, 1.1e6)] * ("interference" in causes),
            antennas=2 if {"antenna", "out_of_step"} & set(causes) else 1,
            seed=3,
        ).process(clean)
    )


def planted(causes):
    """The bytes of each antenna."""
    rows, rate = on_the_air(causes), V2X.sample_rate
    if "antenna" in causes:
        rows[1] = noise(rows.shape[1], 4e-5)
    if "out_of_step" in causes:
        rows[1] = np.roll(rows[1], 700)
    if "sample_rate" in causes or "offset" in causes:
        rows, rate = resample_poly(rows, 2, 1, axis=1), 2 * rate
    if "offset" in causes:
        rows = rows * np.exp(2j * np.pi * 3e6 / rate * np.arange(rows.shape[1]))
    rows = np.ascontiguousarray(rows.conj() if "mirrored" in causes else rows, np.complex64)
    if "clipping" in causes:
        rows = (8 * rows.view(np.float32)).clip(-1, 1).view(np.complex64)
    if "cut" in causes:
        rows = rows[:, np.arange(rows.shape[1]) % 7001 < 6818]
    if "not_finite" in causes:
        rows[:, 5000:5400] = np.nan
    if "truncated" in causes:
        rows = rows[:, : int(0.92 * rows.shape[1])]
    files = [row.tobytes() for row in rows]
    if "sample_type" in causes:
        files = [
            np.rint(2e4 * np.frombuffer(f, "f4").clip(-1, 1)).astype("<i2").tobytes() for f in files
        ]
    if "framing" in causes:
        [data], starts = files, range(0, len(files[0]), 1464)
        files = [b"".join(struct.pack("<Q", n) + data[a : a + 1464] for n, a in enumerate(starts))]
    return files, V2X.sample_rate if "sample_rate" in causes else rate


def diagnosed(folder, files, rate=V2X.sample_rate, has_gap=False, search_s=0.3):
    names = [str(folder / f"{n}.dat") for n in range(len(files))]
    for name, data in zip(names, files, strict=True):
        with open(name, "wb") as file:
            file.write(data)
    with open_antennas(names, None, threading.Event()) as recording:
        if has_gap:
            data = b"".join(piece for piece in recording.pieces if not isinstance(piece, Mark))
            pieces = [data[:160_000], Mark(missing=2000), data[176_000:]]
            recording = dataclasses.replace(recording, pieces=iter(pieces))
        decoder = gabor.BurstDecoder(V2X, antennas=recording.antennas)
        diagnosis = Diagnosis(V2X, recording, Reading(rate), decoder)
        diagnosis.read(search_s)
    return diagnosis


def findings(folder, *causes):
    """The search for a cure gets time only where there is one to find."""
    search_s = 60 if MISREADINGS & set(causes) else 0.3
    return diagnosed(folder, *planted(causes), "gaps" in causes, search_s).findings()


def test_nothing_is_found_where_nothing_is_planted(tmp_path):
    assert findings(tmp_path) == {}


@pytest.mark.parametrize("cause", CAUSES)
@pytest.mark.long
def test_a_cause_alone_comes_first(tmp_path, cause):
    assert next(iter(findings(tmp_path, cause))) == cause


@pytest.mark.long
@pytest.mark.parametrize("pair", PAIRS, ids="+".join)
def test_of_two_causes_one_comes_first(tmp_path, pair):
    found = findings(tmp_path, *pair)
    assert next(iter(found), None) in pair, found
    assert "crc" in pair or "more signal" not in " ".join(found.values())


def keyed(signal, on):
    return 0.2 * signal * np.repeat(on, signal.size // len(on)) + noise(signal.size, 5e-5)


def other_systems():
    random, count = np.random.default_rng(1), 320_000
    on = random.random(160) < 0.3
    cells = random.choice(gabor.constellation("16qam"), (1000, 300)) * (
        abs(np.arange(300) - 150) > 40
    )
    symbols = np.fft.ifft(cells) * 20
    yield "lte", keyed(np.hstack([symbols[:, -20:], symbols]).ravel(), [1])
    yield (
        "fsk",
        keyed(np.exp(1j * np.cumsum(np.repeat(random.choice([-0.25, 0.25], count // 8), 8))), on),
    )
    yield "ads-b", keyed(np.repeat(random.integers(0, 2, count // 4), 4), on)


@pytest.mark.parametrize(("name", "samples"), other_systems(), ids=["lte", "fsk", "ads-b"])
def test_another_systems_signal_is_not_ours_and_has_no_snr(tmp_path, name, samples):
    diagnosis = diagnosed(tmp_path, [samples.astype(np.complex64).tobytes()])
    assert next(iter(diagnosis.findings())) == "foreign"
    assert math.isnan(diagnosis.statistics()["snr_db"])


def test_clipping_that_a_filter_has_smoothed(tmp_path):
    wide = resample_poly(on_the_air([])[0], 4, 1).astype(np.complex64)
    hot = (10 * wide.view(np.float32)).clip(-1, 1).view(np.complex64)
    samples = lfilter(firwin(129, 0.25), 1, hot)[::4].astype(np.complex64)
    diagnosis = diagnosed(tmp_path, [samples.tobytes()])
    assert next(iter(diagnosis.findings())) == "clipping"
    assert math.isnan(diagnosis.statistics()["snr_db"])


@pytest.mark.parametrize(("speed", "snr_db"), [(200, 2), (500, 2), (500, 12)])
def test_weak_bursts_in_a_fast_channel_are_only_weak(tmp_path, speed, snr_db):
    encoder, air = gabor.BurstEncoder(V2X), {"speed_kmh": speed, "snr_db": snr_db, "seed": 9}
    clean = np.concatenate([np.pad(encoder.encode(p, "64qam-2/3"), 500) for p in packets(20, 1900)])
    samples = gabor.Emulator(V2X, bursts=True, drop_per_frame=True, **air).process(clean)
    found = diagnosed(tmp_path, [samples.tobytes()]).findings()
    assert set(found) <= {"crc", "header", "searched"}
    assert "more signal" in found["crc"]


def test_a_pipe_gets_the_diagnosis_that_a_file_gets(cli):
    [data], _ = planted(["mirrored"])
    assert (
        b"it decodes with --mirror"
        in cli("rx", "--preset", "v2x", "--input", "-", input=data).stderr
    )


def test_inspect_listens_to_a_radio(cli, radio):
    flags = "--device", radio, "--frequency", "2.4G", "--preset", "narrow", "--duration", 0.2
    [report] = cli.json("inspect", *flags)
    assert (next(iter(report["findings"])), report["samples"] >= 480_000) == (
        "nothing_detected",
        True,
    )
