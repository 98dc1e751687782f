"""Tables of samples are read as their headings say, and sets of recordings as antennas."""

import json
import tarfile
import threading
from pathlib import Path

import numpy as np
import pmt
import pytest
import sigmf
from gnuradio import blocks, gr
from gnuradio.gabor.streams.reading import open_recording
from gnuradio.gabor.streams.recording import Mark
from helpers import V2X, bursts, error_db, noise, packets, radio_time, run, source, tag

X, Y = noise((2, 3000), 0.1).astype(complex)
N = np.arange(X.size)
COLUMNS = {
    "i": X.real,
    "q": X.imag,
    "i2": Y.real,
    "q2": Y.imag,
    "n": N,
    "us": N / 6.25,
    "size": abs(X),
    "db": 20 * np.log10(abs(X)),
    "rad": np.angle(X),
    "deg": np.angle(X, deg=True),
    "ok": ["ok"] * X.size,
}


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def opened(name):
    with open_recording(name, None, threading.Event()) as recording:
        return recording, np.concatenate(list(recording.samples()), axis=-1)


def lines(pattern):
    return [pattern.format(**{name: one[n] for name, one in COLUMNS.items()}) for n in N]


def table(*rows, end="\n"):
    Path("a.csv").write_bytes((end.join(rows) + end).encode())
    return opened("a.csv")


@pytest.mark.parametrize(
    ("heading", "pattern"),
    [
        ("Q,I", "{q},{i}"),
        ("I,Q,index", "{i},{q},{n}"),
        ("n,imag,real,RSSI,status", "{n},{q},{i},{db},{ok}"),
        (",In-phase [V],Quadrature [V]", "{n},{i},{q}"),
        ("# Im (V)  Re (V)  power", "{q}  {i}  {db}"),
        ('"q_data";"i_data";\nV;V;', "{q};{i};"),
        ("| Q | I |\n|---|---|", "| {q} | {i} |"),
        ("Capture of I and Q\nrate,6250000\n\nQ\tI", "{q}\t{i}"),
        ("magnitude,phase", "{size},{rad}"),
        ("magnitude,phase", "{size},{deg}"),
        ("Phase (\N{DEGREE SIGN}),Amplitude (dB)", "{deg},{db}"),
        ("I,Q,magnitude,phase", "{i},{q},{size},{rad}"),
        ("I,Q,place", "{i},{q},\u6771\u4eac\u90fd\u5e81"),
        ("", "{i},{q},{n}"),
        ("x,y,z", "{n},{i},{q}"),
    ],
)
def test_columns_are_what_the_heading_says(heading, pattern):
    recording, samples = table(heading, *lines(pattern))
    assert error_db(samples, X) < -100
    assert (recording.sample_rate, recording.remarks) == (None, [])


def test_a_table_of_two_antennas_with_its_times():
    recording, rows = table("I2,Q2,Time (\N{MICRO SIGN}s),I1,Q1", *lines("{i2},{q2},{us},{i},{q}"))
    assert error_db(rows, np.array([X, Y])) < -100
    assert recording.sample_rate == 6.25e6


@pytest.mark.parametrize("separator", ["", ",", "-----,-----", "=====", "# block 2", "I,Q"])
def test_separator_rows_are_skipped(separator):
    rows = lines("{i},{q}")
    assert error_db(table("I,Q", *rows[:2000], separator, *rows[2000:])[1], X) < -100


@pytest.mark.parametrize("heading", ["I,Q", "x,y"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("bad", ["0.5", "0.5,0.1,0.2", "overflow at 3,4", "#N/A,0.1"])
def test_a_refusal_gives_the_line(heading, bad, end):
    rows = lines("{i},{q}") * 10
    with pytest.raises(ValueError, match=f"line 25002 of a.csv is '{bad}'"):
        table(heading, *rows[:25000], bad, *rows[25000:], end=end)


def test_many_columns_need_a_heading():
    with pytest.raises(ValueError, match="line 1 has 4 numbers; put a heading"):
        table(*lines("{n},{i},{q},{db}"))


def recordings(**rows):
    for stem, samples in rows.items():
        samples.astype(np.complex64).tofile(f"{stem}.sigmf-data")
        fields = {"core:datatype": "cf32_le", "core:sample_rate": 6.25e6}
        one = sigmf.SigMFFile(data_file=f"{stem}.sigmf-data", global_info=fields)
        one.add_capture(0)
        one.tofile(f"{stem}.sigmf-meta")


def archive(name, pattern):
    with tarfile.open(name, "w:gz" if name.endswith("gz") else "w") as tar:
        for path in sorted(Path().glob(pattern)):
            tar.add(path, f"drive/{path}")


@pytest.mark.parametrize("name", ["pair.sigmf-collection", "pair", "a.sigmf", "a.sigmf.gz"])
def test_a_collection_gives_its_antennas_in_its_own_order(name):
    recordings(left=Y, right=X, other=0 * X)
    sigmf.SigMFCollection(["right.sigmf-meta", "left.sigmf-meta"]).tofile("pair.sigmf-collection")
    if name.startswith("a."):
        archive(name, "*.sigmf-*")
    recording, rows = opened(name)
    assert error_db(rows, np.array([X, Y])) < -100
    assert recording.sample_rate == 6.25e6


def test_an_archive_of_two_recordings_is_received_as_two_antennas(cli):
    clean = bursts(packets(3), fmt=V2X)
    recordings(rx10=clean + noise(clean.size, 1e-2), rx2=clean + noise(clean.size, 1e-4, 1))
    archive("a.sigmf", "rx*")
    *frames, last = cli.json("rx", "--preset", "v2x", "--input", "a.sigmf", "--metadata")
    first, second = frames[0]["antenna_snr_db"]
    assert (last["packets"], first > second + 10) == (3, True)


@pytest.mark.parametrize(
    ("streams", "named"),
    [([], "no recording"), (5, "core:streams"), ([{"name": "a"}] * 5, "limit of 4")],
)
def test_a_bad_collection_is_refused(streams, named):
    Path("a.sigmf-collection").write_text(json.dumps({"collection": {"core:streams": streams}}))
    with pytest.raises(ValueError, match=named):
        opened("a.sigmf-collection")


@pytest.mark.parametrize(("rate", "relative"), [(6.25e6, 1), (6.25e6, 0.01), (6.25e4, 1)])
def test_vectors_in_a_file_meta_sink(cli, rate, relative):
    clean = bursts(packets(5), fmt=V2X)
    top, extra = gr.top_block(), pmt.make_dict()
    sink = blocks.file_meta_sink(800, "a", rate, relative, blocks.GR_FILE_FLOAT, True, 37, extra)
    top.connect(source(np.pad(clean, (0, -clean.size % 100)), vlen=100), sink)
    run(top)
    sink.close()
    counts = cli.json("rx", "--preset", "v2x", "--input", "a")[-1]
    assert (counts["packets"], counts["overflows"]) == (5, 0)


def test_a_real_gap_between_vectors_is_kept():
    top, tags = gr.top_block(), [tag(20, "rx_time", radio_time(7, 0.5))]
    sink = blocks.file_meta_sink(800, "a", 6.25e6, 1, blocks.GR_FILE_FLOAT, True, 8)
    top.connect(source(X, tags, vlen=100), sink)
    run(top)
    sink.close()
    with open_recording("a", None, threading.Event()) as recording:
        times = [p.time for p in recording.marked_samples() if isinstance(p, Mark) and p.time]
    assert times == [(0, 0), (7, 0.5)]
