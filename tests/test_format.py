"""The frame format: its tables, its refusals and its files."""

import dataclasses
import re

import numpy as np
import pytest
from gnuradio import gabor
from helpers import PAPER, SHORT
from scipy.spatial.distance import pdist


def test_presets():
    assert (PAPER.grid_shape, PAPER.pilots, PAPER.data_symbols) == ((68, 64), 256, 4096)
    assert (PAPER.sample_rate, PAPER.fft_size, PAPER.step) == (6.25e6, 80, 100)
    assert (PAPER.spacing_hz, PAPER.step_s) == (78125, 16e-6)
    assert PAPER.doppler_hz(200) == pytest.approx(1093.35, abs=0.01)
    assert SHORT.data_symbols == 1024
    critical = gabor.FrameFormat(fft_size=64)
    assert (critical.step, critical.sample_rate) == (80, 5e6)


def test_it_is_immutable_and_hashable():
    with pytest.raises(dataclasses.FrozenInstanceError):
        PAPER.step = 1
    with pytest.raises(ValueError, match="read-only"):
        PAPER.is_pilot[0, 0] = True
    assert len({PAPER, gabor.FrameFormat(precoder="FWHT_2D", carrier_hz="5.9G")}) == 1


@pytest.mark.parametrize(
    ("per_row", "distance"), [(1, 8.06), (2, 5.83), (4, 4.12), (6, 3.16), (8, 3)]
)
def test_accordion_pilots_keep_apart(per_row, distance):
    mask = gabor.FrameFormat(pilots_per_row=per_row).is_pilot
    assert (mask.sum(axis=0) == per_row).all()
    assert pdist(np.argwhere(mask)).min() == pytest.approx(distance, abs=0.005)


def test_pilots_have_unit_energy_and_follow_the_seed():
    assert np.allclose(np.abs(PAPER.pilot_values), 1)
    assert abs(np.vdot(PAPER.pilot_values, PAPER.replace(seed=1).pilot_values)) < 60


@pytest.mark.parametrize(
    "settings",
    [
        {"data_steps": 48},
        {"subcarriers": 48},
        {"subframes": 3},
        {"step": 82},
        {"cyclic": True, "pilots_per_row": 1},
        {"block_prefix": 10},
        {"pilots_per_row": 65},
        {"data_steps": 2048, "subcarriers": 1024},
        {"pulse": ([1.0] * 30, [1.0] * 30)},
    ],
)
def test_an_impossible_format_names_a_value_that_works(settings):
    with pytest.raises(ValueError, match="would work") as refusal:
        gabor.FrameFormat(**settings)
    assert any(name in str(refusal.value) for name in settings)
    name, value = re.search(r"; (\w+)='?([\w-]+)", str(refusal.value)).groups()
    assert gabor.FrameFormat(**{**settings, name: value}).frame_samples > 0


@pytest.mark.parametrize(
    "settings",
    [
        {"fft_size": 32},
        {"subcarriers": 10**9},
        {"subcarriers": 64.5},
        {"step": "long"},
        {"precoder": "hadamard"},
        {"sample_rate": float("nan")},
        {"pilot_mask": np.zeros((8, 63))},
        {"pilot_mask": np.full((8, 64), 2)},
        {"pulse": 7},
        {"cyclic": "perhaps"},
    ],
)
def test_a_bad_value_is_named(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        gabor.FrameFormat(**settings)


def test_blocks_refuse_anything_but_a_format():
    with pytest.raises(TypeError, match="FrameFormat"):
        gabor.modulator("paper")


def test_everything_survives_a_file(tmp_path):
    mask = np.random.default_rng(0).random((20, 64)) < 0.1
    fmt = gabor.FrameFormat(pilot_mask=mask, pulse=PAPER.pulses, precoder="none", seed=7)
    fmt.save(tmp_path / "format.yaml")
    assert gabor.FrameFormat.load(tmp_path / "format.yaml") == fmt


TEXT = "# für Tests\nversion: 1\nPreset: SHORT\ncarrier_hz: 2400M\nprecoder: DSFT-2d\nseed: 010\n"


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode(),
        TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("cp1252"),
        b'\xef\xbb\xbf{\r\n\t"preset": "short", "carrier_hz": 2.4e9,'
        b'"precoder": "dsft-2d", "seed": 10}',
    ],
)
def test_files_as_users_save_them(tmp_path, content):
    (tmp_path / "format").write_bytes(content)
    expected = SHORT.replace(carrier_hz=2.4e9, precoder="dsft-2d", seed=10)
    assert gabor.FrameFormat.load(tmp_path / "format") == expected


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no settings"),
        ("version: 4", "newer"),
        ("colour: red", "colour"),
        ("seed: 1\nseed: 2", "twice"),
        ("seed: [1", "line 1"),
        ("carrier_hz: 5,9G", "carrier_hz"),
        ("\0\1\2", "not text"),
    ],
)
def test_bad_files_name_the_cause(tmp_path, content, cause):
    (tmp_path / "format").write_text(content)
    with pytest.raises(ValueError, match=cause):
        gabor.FrameFormat.load(tmp_path / "format")
