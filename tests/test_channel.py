"""The channel emulator and its models."""

import json
import math

import numpy as np
import pmt
import pytest
import reference
from gnuradio import blocks, gabor, gr
from gnuradio.gabor import channels
from helpers import PAPER, SHORT, db, error_db, noise, run, source, stream, tag, tagged
from scipy import special, stats

RAYS = [(0.8, 0.0, 2100.0), (0.5j, 0.237e-6, -1500.0), (-0.3 + 0.1j, 4.713e-6, 400.0)]
INNER = slice(200, -200)


def through(samples, channel, **settings):
    return gabor.Emulator(PAPER, channel, **{"snr_db": math.inf, **settings}).process(samples)


def model_drops(name, count, spread=100e-9):
    return channels.load_model(PAPER, name, spread).drops(0, 0, count)


def rms_spread(gain, values):
    power = np.abs(gain) ** 2 / np.sum(np.abs(gain) ** 2, axis=-1, keepdims=True)
    return np.sqrt(np.sum(power * values**2, axis=-1) - np.sum(power * values, axis=-1) ** 2)


@pytest.mark.parametrize("ppm", [0, 40, -1000])
@pytest.mark.parametrize("hz", np.linspace(-2.54e6, 2.46e6, 7))
def test_against_a_direct_sum_over_rays(hz, ppm):
    sent = reference.ray_sum([(1, hz)], [(1, 0, 0)], 30000, 6.25e6)
    output = through(sent, RAYS, clock_offset_ppm=ppm)
    assert output.size == round(30000 / (1 + ppm * 1e-6))
    expected = reference.ray_sum([(1, hz)], RAYS, output.size, 6.25e6, ppm * 1e-6)
    assert db(np.mean(np.abs(output - expected)[INNER] ** 2)) < -45


def test_a_drop_from_a_file_against_the_direct_sum(drops):
    with np.load(drops) as file:
        gain, delay, cosine = (
            file[name][0].astype(complex) for name in ("gain", "delay", "doppler_cos")
        )
    rays = list(zip(gain, delay.real, cosine.real * PAPER.doppler_hz(400), strict=True))
    tones = [(1, -2.5e6), (1j, 0.3e6), (-1, 2.42e6)]
    output = through(
        reference.ray_sum(tones, [(1, 0, 0)], 9000, 6.25e6), drops, speed_kmh=400, normalize=False
    )
    assert error_db(output[INNER], reference.ray_sum(tones, rays, 9000, 6.25e6)[INNER]) < -45


def test_carrier_offset_and_dc():
    output = through(np.ones(50000), "awgn", carrier_offset_hz=-35e3, dc=0.1j)
    assert error_db(output, np.exp(-2j * np.pi * 35e3 / 6.25e6 * np.arange(50000)) + 0.1j) < -100


def test_noise_is_white_gaussian_at_the_stated_level():
    output = through(np.zeros(1_000_000), "awgn", snr_db=10) / np.sqrt(0.1)
    assert (
        stats.kstest(np.concatenate([output.real, output.imag]) * np.sqrt(2), "norm").pvalue > 1e-3
    )
    assert np.mean(np.abs(output) ** 2 > 8) == pytest.approx(np.exp(-8), rel=0.2)
    assert abs(np.mean(output**2)) < 5e-3
    assert np.abs(np.fft.ifft(np.abs(np.fft.fft(output)) ** 2))[1:2000].max() < 5e-3 * output.size


@pytest.mark.parametrize("fmt", [SHORT, SHORT.replace(pulse="rectangular")])
def test_the_true_channel_is_the_main_diagonal(fmt):
    rays = RAYS[:2]
    link, emulator = gabor.Link(fmt), gabor.Emulator(fmt, rays, snr_db=math.inf)
    for cell in [(3, 0), (10, 31), (16, 63)]:
        grid = np.zeros(fmt.grid_shape)
        grid[cell] = 1
        output, truths = emulator.process_frames(np.tile(link.modulate(grid), 3))
        assert abs(link.demodulate(output[-fmt.frame_samples :])[cell] - truths[2][cell]) < 5e-3


def test_drops_are_new_and_scaled_on_request():
    silence = np.zeros(4 * PAPER.frame_samples)
    _, changing = gabor.Emulator(PAPER, speed_kmh=0, drop_per_frame=True).process_frames(silence)
    assert np.allclose(np.mean(np.abs(changing) ** 2, axis=(1, 2)), 1, atol=1e-4)
    assert error_db(changing[1], changing[0]) > -10
    _, steady = gabor.Emulator(PAPER, speed_kmh=0).process_frames(silence)
    assert error_db(steady[3], steady[0]) < -100


def test_speed_and_snr_change_in_mid_stream():
    emulator, ones = gabor.Emulator(PAPER, "tdl-a", snr_db=math.inf, speed_kmh=0), np.ones(20000)
    still = emulator.process(ones, final=False)
    emulator.set_speed_kmh(300)
    moving = emulator.process(ones, final=False)
    assert np.std(still[INNER]) < 1e-5 < 0.1 < np.std(moving)
    assert np.abs(np.diff(np.r_[still[200:], moving])).max() < 0.01
    emulator.set_snr_db(0)
    assert np.var(emulator.process(0 * ones)[200:]) == pytest.approx(1, rel=0.05)


@pytest.mark.parametrize("chunk", [1, 7, 4096])
def test_the_block_repeats_with_its_seed_however_the_stream_is_cut(chunk):
    samples = noise(3 * SHORT.frame_samples)
    settings = {
        "seed": 4,
        "drop_per_frame": True,
        "clock_offset_ppm": 300,
        "carrier_offset_hz": 1e4,
    }
    expected = gabor.Emulator(SHORT, **settings).process(samples)
    assert np.array_equal(
        stream(samples, gabor.channel_emulator(SHORT, **settings), chunk=chunk)[0], expected
    )
    assert (
        error_db(gabor.Emulator(SHORT, **{**settings, "seed": 5}).process(samples), expected) > -10
    )


@pytest.mark.parametrize("ppm", [0, 1000])
def test_tags_stay_on_their_samples(ppm):
    places = [0, 5005, 30030, 39039]
    samples = np.zeros(40000)
    samples[places] = 1
    tags = [tag(place, "mark", pmt.PMT_T) for place in places]
    emulator = gabor.channel_emulator(
        PAPER, [(1, 0, 0), (0.3, 20e-6, 0)], snr_db=math.inf, clock_offset_ppm=ppm
    )
    output, tags = stream(samples, emulator, tags=tags)
    assert [offset for offset, _ in tagged(tags, "mark")] == np.flatnonzero(
        np.abs(output) > 0.9
    ).tolist()
    assert len(tags) == len(places)


def test_the_blocks_second_output():
    samples, settings = noise(30 * SHORT.frame_samples), {"drop_per_frame": True, "snr_db": 10}
    top, emulator, truth = (
        gr.top_block(),
        gabor.channel_emulator(SHORT, **settings),
        blocks.vector_sink_c(64),
    )
    top.connect(source(samples), emulator, blocks.null_sink(8))
    top.connect((emulator, 1), truth)
    run(top)
    assert np.array_equal(
        truth.data(), gabor.Emulator(SHORT, **settings).process_frames(samples)[1].ravel()
    )
    assert tagged(truth.tags(), "noise_variance")[1] == (SHORT.steps, pytest.approx(0.1))


def test_umi_spreads_agree_with_the_reference_drops(drops):
    ours = model_drops("umi-nlos", 2000)
    with np.load(drops) as theirs:
        expected = rms_spread(theirs["gain"], theirs["delay"].astype(float))
    assert stats.ks_2samp(rms_spread(ours.gain, ours.delay_s), expected).pvalue > 0.01


def test_umi_spreads_follow_the_standard():
    ours = model_drops("umi-nlos", 2000)
    spreads = np.log10(rms_spread(ours.gain, ours.delay_s))
    assert (np.mean(spreads), np.std(spreads)) == pytest.approx((-7.03, 0.41), abs=0.07)
    assert np.allclose(np.sum(np.abs(ours.gain) ** 2, axis=1), 1)
    assert np.abs(ours.doppler_cos).max() <= 1


def test_tap_tables_match_the_reference(shared):
    tables = json.loads((shared / "tap_profiles.json").read_text())
    for family in ("tdl", "lte", "v2v"):
        for name, table in tables[family]["profiles"].items():
            model = channels.load_model(PAPER, name, 1e-9)
            assert np.allclose(
                np.array(model.delay_s) * 1e9, table.get("delay_ns") or table["delay_normalised"]
            )
            assert list(model.power_db) == table["power_db"]
            assert list(model.doppler_hz or []) == table.get("doppler_hz", [])


@pytest.mark.parametrize(
    ("name", "nanoseconds"),
    [("tdl-a", 300), ("TDL_E", 300), ("epa", 43.1), ("eva", 356.7), ("etu", 990.9)],
)
def test_tap_models_have_their_delay_spread(name, nanoseconds):
    drop = model_drops(name, 1, 300e-9)
    assert rms_spread(drop.gain, drop.delay_s) == pytest.approx(nanoseconds * 1e-9, rel=0.002)


def test_doppler_spectra():
    drop = model_drops("eva", 400)
    for phase in (1, 2.4, 4):
        correlation = np.sum(np.abs(drop.gain) ** 2 * np.exp(1j * phase * drop.doppler_cos)) / 400
        assert abs(correlation - special.j0(phase)) < 0.02
    drop = model_drops("highway-nlos", 200)
    second = drop.doppler_hz[np.isclose(drop.delay_s, 200e-9, atol=1e-12)]
    assert second.min() >= 0
    assert (second.mean(), second.max()) == pytest.approx((689 * 2 / np.pi, 689), rel=0.02)


def test_a_profile_file(tmp_path):
    text = "Delay_ns: [0, 0.2k]\r\npower_db: [0, -3]\r\nline_of_sight: Yes\r\n"
    (tmp_path / "two.yaml").write_text(text, "utf-8-sig")
    drop = model_drops(tmp_path / "two.yaml", 1)
    assert abs(drop.gain[0, 0]) ** 2 == pytest.approx(2 / 3, abs=0.001)
    assert drop.delay_s.max() == pytest.approx(200e-9)


@pytest.mark.parametrize(
    ("channel", "settings", "cause"),
    [
        ("umi", {}, "one of awgn"),
        ([(1, 0.5, 0)], {}, "seconds"),
        ([(1, 5e-4, 0)], {}, "limit"),
        ([(1, 0)], {}, "list of"),
        ([(0, 0, 0)], {}, "no power"),
        ("awgn", {"speed_kmh": 1e6}, "speed_kmh"),
        ("awgn", {"snr_db": math.nan}, "snr_db"),
        ("awgn", {"clock_offset_ppm": 5000}, "clock_offset_ppm"),
    ],
)
def test_refusals(channel, settings, cause):
    with pytest.raises(ValueError, match=cause):
        gabor.channel_emulator(PAPER, channel, **settings)


def interference(*interferers, count=1 << 17, **settings):
    """What the emulator adds to silence, in units of the signal's RMS."""
    emulator = gabor.Emulator(
        PAPER, "awgn", snr_db=math.inf, bursts=True, interferers=interferers, **settings
    )
    return emulator.process(np.zeros(count)) / 0.2


def test_a_tone_is_its_closed_form():
    heard = interference(gabor.Interferer("tone", 20, -1234567))
    assert (
        error_db(heard, 10 * np.exp(-2j * np.pi * 1234567 / 6.25e6 * np.arange(heard.size))) < -90
    )


def test_a_sweep_is_a_chirp_and_hops_stay_in_their_range():
    seconds = np.arange(1 << 17) % 6250 / 6.25e6
    chirp = np.exp(2j * np.pi * (-2e6 * seconds + 4e9 / 2 * seconds**2))
    assert error_db(interference("tone:sweep_hz=4M,period_s=1m"), chirp) < -90
    dwells = interference("tone:offset_hz=1M,hop_hz=2M,period_s=160u", count=200_000).reshape(
        -1, 1000
    )
    hz = np.angle(dwells[:, 1:] * dwells[:, :-1].conj()) / (2 * np.pi) * 6.25e6
    assert np.ptp(hz, axis=1).max() < 10
    assert np.quantile(hz, [0, 0.5, 1]) == pytest.approx([0, 1e6, 2e6], abs=1.5e5)


def test_narrowband_noise_has_its_power_within_its_band():
    heard = interference("noise:level_db=10,offset_hz=1M,bandwidth_hz=200k", count=1 << 19)
    power = np.abs(np.fft.fft(heard * np.hanning(heard.size))) ** 2
    inside = np.abs(np.fft.fftfreq(heard.size, 1 / 6.25e6) - 1e6) < 100.1e3
    assert np.mean(np.abs(heard) ** 2) == pytest.approx(10, rel=1e-3)
    assert db(power[~inside].sum() / power.sum()) < -60
    assert [part.mean() for part in np.array_split(power[inside], 4)] == pytest.approx(
        [power[inside].mean()] * 4, rel=0.1
    )


def test_each_burst_gets_one_pulse_of_the_stated_length_and_level():
    bursts = interference("pulses:level_db=20,duration_s=16u", count=300 * 8108).reshape(300, -1)
    on = bursts != 0
    first = on.argmax(axis=1)
    assert (on == (np.abs(np.arange(8108) - first[:, None] - 49.5) < 50)).all()
    assert np.mean(np.abs(bursts[on]) ** 2) == pytest.approx(100, rel=0.03)
    assert np.quantile(first, [0.25, 0.75]) == pytest.approx([2000, 6000], abs=600)


def test_a_recording_is_played_in_a_loop_at_the_stated_level(tmp_path):
    recorded, path = noise(1000, 7), tmp_path / "a,b=c.cf32"
    recorded.tofile(path)
    expected = np.tile(recorded, 5) * np.sqrt(10 / np.mean(np.abs(recorded) ** 2))
    assert error_db(interference(f"recording:level_db=10,path={path}", count=5000), expected) < -100


def flawed(samples, **flaws):
    return gabor.Emulator(
        PAPER, "awgn", snr_db=math.inf, speed_kmh=0, bursts=True, **flaws
    ).process(samples)


def test_phase_noise_decorrelates_as_a_lorentzian_line():
    carrier = flawed(np.ones(1 << 21), phase_noise_hz=5000)[100:-100]
    assert np.ptp(np.abs(carrier)) < 1e-4
    for lag in (50, 400):
        correlation = np.mean(carrier[lag:] * carrier[:-lag].conj()) / np.mean(np.abs(carrier) ** 2)
        assert correlation.real == pytest.approx(np.exp(-np.pi * 5000 * lag / 6.25e6), abs=0.02)


def test_iq_imbalance_and_compression_are_their_closed_forms():
    sent = noise(5000, 0.04)
    clean = flawed(sent)
    assert error_db(flawed(sent, iq_image_db=-20), clean + 0.1 * clean.conj()) < -100
    rapp = sent / (1 + (np.abs(sent) / (0.2 * 10 ** (3 / 20))) ** 4) ** 0.25
    assert error_db(flawed(sent, backoff_db=3), flawed(rapp)) < -100


def test_impairments_do_not_depend_on_how_the_stream_is_cut():
    air = {
        "interferers": ["noise:sweep_hz=1M,hop_hz=1M", "pulses"],
        "phase_noise_hz": 100,
        "iq_image_db": -25,
        "backoff_db": 6,
    }
    sent = noise(20_000)
    whole = gabor.Emulator(SHORT, **air).process(sent)
    assert np.array_equal(stream(sent, gabor.channel_emulator(SHORT, **air), chunk=37)[0], whole)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("siren", "kind"),
        ("tone:level=3", "setting"),
        ("tone:level_db=3,level_db=4", "once"),
        ("tone:level_db=loud", "level_db"),
        ("tone:offset_hz=4M", "from the carrier"),
        ("tone:bandwidth_hz=1k", "no bandwidth_hz"),
        ("pulses:duration_s=1", "longer than its period_s"),
        ("recording", "needs a path"),
    ],
)
def test_a_bad_interferer_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        interference(text)
