"""Each model of virtual radio carries what it can, where release 2's tuning did not."""

import numpy as np
import pytest
from gnuradio import gabor
from gnuradio.gabor.frame_format import PRESETS
from gnuradio.gabor.virtual.models import MODELS
from helpers import PAPER, packets, wait_until
from radios import CARRIER, as_release_2, on_air, pair, receiving, running

V2X, V2X_10, V2X_20 = (gabor.FrameFormat.preset(name) for name in ("v2x", "v2x-10", "v2x-20"))
FASTEST = {"hackrf": 20e6, "pluto": 8e6}
SENT = packets(6, 100)


def cases(*quick):
    return [
        pytest.param(model, preset, marks=[] if (model, preset) in quick else pytest.mark.long)
        for model in MODELS
        for preset in PRESETS
    ]


def is_too_fast(model, preset):
    return gabor.FrameFormat.preset(preset).sample_rate > FASTEST.get(model, 25e6)


@pytest.mark.parametrize(
    ("model", "preset"), cases(*((m, "v2x") for m in MODELS), ("pluto", "v2x-10"))
)
def test_the_blocks_pass_packets_or_name_a_cure(radio, model, preset):
    fmt = gabor.FrameFormat.preset(preset)
    if is_too_fast(model, preset):
        with pytest.raises(ValueError, match=r"too few for this format.*use the preset .*v2x"):
            on_air(*pair(radio, model), fmt)
        return
    with on_air(*pair(radio, model), fmt) as link:
        assert link.passes(SENT, 1) == SENT
    least_db = 12 if preset == "otfs" else 20  # its estimator cuts off weak taps
    assert min(meta["snr_db"] for meta in link.metadata()) > least_db
    assert not any(link.sink.statistics().values())


@pytest.mark.parametrize(("model", "preset"), cases(("hackrf", "v2x")))
def test_the_commands_pass_packets_or_name_a_cure(cli, air, spawn, tmp_path, model, preset):
    flags = "--device", f"{air()},model={model}", *CARRIER, "--preset", preset, "--test-pattern", 12
    if is_too_fast(model, preset):
        assert all(b"use the preset" in cli(name, *flags).stderr for name in ("tx", "rx"))
        return
    with receiving(cli, spawn, tmp_path, *flags) as lines:
        assert cli.json("tx", *flags)[-1]["sent"] == 12
    assert (lines[-1]["packets"], lines[-1]["lost_packets"]) == (12, 0)


@pytest.mark.parametrize(
    ("model", "fmt", "antennas"),
    [
        ("b210", V2X_10, 2),  # the clock changes under the LO offset
        ("lime", V2X, 1),  # the same, and the digital shift has the other sign
    ],
)
def test_receivers_that_release_2_tuned_wrong(radio, model, fmt, antennas):
    sender, listener = pair(radio, model)
    sent = packets(4, gabor.payload_bytes(fmt, "16qam-3/4"))
    with on_air(sender, listener, fmt, antennas=antennas) as link:
        link.tx.set_mcs("16qam-3/4")
        assert link.passes(sent, 1) == sent
    old = as_release_2(f"{listener}0", fmt, transmit=False, antennas=antennas)
    with running(fmt, gabor.usrp_sink(fmt, f"{sender}0", 2.4e9), old, antennas=antennas) as link:
        link.tx.set_mcs("16qam-3/4")
        assert link.passes(sent, 0.15) == []


@pytest.mark.parametrize("model", ["hackrf", "lime"])
def test_radios_that_lose_bursts(radio, model):
    sender, listener = pair(radio, model)
    old = as_release_2(sender, V2X, transmit=True, length_tag="length")
    old.set_center_freq(2.4e9)
    with running(V2X, old, gabor.usrp_source(V2X, listener, 2.4e9), "length") as link:
        for packet in SENT:
            link.tx.send(packet)
            link.listen(0.01)
        assert len(link.heard()) <= len(SENT) // 2  # on a busy host, two may leave as one


def gain_db(radio, model, fmt, hz, source):
    """What the receiver's filters do to a tone."""
    from gnuradio import analog, blocks, gr

    sender, listener = pair(radio, model)
    top, probe = gr.top_block(), analog.probe_avg_mag_sqrd_c(0, 1e-3)
    tone = analog.sig_source_c(fmt.sample_rate, analog.GR_COS_WAVE, hz, 0.2)
    top.connect(tone, gabor.usrp_sink(fmt, f"{sender},model=x310", 2.4e9))
    top.connect(source(f"{listener},ppm=0,dc=-100"), copy := blocks.copy(8), probe)
    top.start()
    wait_until(lambda: probe.level() and copy.nitems_read(0) > 0.1 * fmt.sample_rate)
    level = probe.level()
    top.stop()
    top.wait()
    return 10 * np.log10(level) + 60


@pytest.mark.parametrize(
    ("model", "fmt", "hz", "old_db"),
    [
        ("n310", V2X_20, 9.8e6, -8.9),  # a CIC of order 4, at a ratio of 5
        ("hackrf", V2X, 2.45e6, -17.6),  # a filter of 3.5 MHz
        ("n210", V2X_20, -5e6, -21.2),  # 30 MHz from the LO, with a filter of 40 MHz
    ],
)
def test_the_whole_band_passes(radio, model, fmt, hz, old_db):
    old = gain_db(radio, model, fmt, hz, lambda args: as_release_2(args, fmt, transmit=False))
    new = gain_db(f"{radio}2", model, fmt, hz, lambda args: gabor.usrp_source(fmt, args, 2.4e9))
    assert (old, new) == pytest.approx((old_db, 0), abs=1)


@pytest.mark.parametrize("is_ours", [False, True])
def test_the_first_burst_has_its_end(radio, tmp_path, is_ours):
    """A short one fits into the send whose end of burst UHD overwrites."""
    device = f"{radio},model=x310"
    sink = gabor.usrp_sink(V2X, device, 2.4e9) if is_ours else as_release_2(device, V2X, True)
    with running(V2X, sink, gabor.usrp_source(V2X, device, 2.4e9)) as link:
        start = sum(link.source.time_now()) + 0.2
        for number, packet in enumerate(SENT[:2]):
            link.tx.send(packet, tx_time=(0, start + number / 100))
        wait_until(lambda: len(link.heard()) == 2)
    first, second = (sum(meta["rx_time"]) for meta in link.metadata())
    assert (second - first == pytest.approx(0.01, abs=1e-6)) == is_ours


@pytest.mark.parametrize(
    ("device", "fmt", "antennas", "expected"),
    [
        ("model=b210", V2X, 1, (50e6, 6.25e6, 6.25e6)),
        ("model=b210", V2X_10, 2, (25e6, 12.5e6, 7.5e6)),
        ("model=b210", V2X_20, 2, (25e6, 25e6, 0)),
        ("model=b210,master_clock_rate=40e6", V2X, 1, (40e6, 40e6 / 6, 6.25e6)),
        ("model=n210", V2X_20, 1, (100e6, 25e6, 0)),
        ("model=n310", V2X_20, 1, (125e6, 31.25e6, 25e6)),
        ("model=x410", V2X_10, 4, (245.76e6, 15.36e6, 12.5e6)),
        ("model=x410,master_clock_rate=250e6", V2X, 1, (250e6, 6.25e6, 6.25e6)),
    ],
)
def test_plans(radio, device, fmt, antennas, expected):
    plan = gabor.usrp_source(fmt, f"{radio},{device}", 2.4e9, antennas=antennas).plan
    assert (plan.master_clock, plan.sample_rate, plan.lo_offset) == pytest.approx(expected)
    assert plan.resampled == (plan.sample_rate != fmt.sample_rate)


def test_explicit_settings_win(radio):
    with on_air(radio, sample_rate=10e6, bandwidth=12e6, lo_offset=-3e6) as link:
        assert link.passes(SENT) == SENT
    plan = link.source.plan
    assert (plan.sample_rate, plan.bandwidth, plan.lo_offset) == (10e6, 12e6, -3e6)


@pytest.mark.parametrize(
    ("device", "settings", "message"),
    [
        ("model=b210", {"lo_offset": 30e6}, "master clock of 50000000 Hz allows 22500000"),
        ("model=n210", {"lo_offset": 20e6}, "analog filter of 40000000 Hz allows 17500000"),
        ("model=lime", {"lo_offset": 1e6}, "no LO offset"),
        ("model=n210,bandwidth=4M", {}, "filter is 4000000 Hz wide"),
        ("model=pluto", {"antenna": "RX2"}, "has A_BALANCED"),
        ("master_clock_rate=50e6", {"antennas": 2}, "allows 30720000 Hz"),
        ("model=b200", {}, "must be one of b210"),
        ("colour=red", {}, "argument of the virtual radio"),
        ("type=b200", {}, "takes no type="),
        ("air=nobody-runs-this", {}, "start it with `gr-gabor air"),
        ("air=../x", {}, "air's name"),
    ],
)
def test_refusals(radio, device, settings, message):
    with pytest.raises(ValueError, match=message):
        gabor.usrp_source(PAPER, f"{radio},{device}", 2.4e9, **settings)


def test_a_b210_cannot_pair_two_channels_with_one(radio):
    with pytest.raises(ValueError, match="cannot receive on two antennas while it transmits"):
        on_air(radio, antennas=2)


def test_crystals_40_ppm_apart(radio):
    sender, listener = pair(radio, "hackrf")
    sink = gabor.usrp_sink(V2X, f"{sender},ppm=20", 5.9e9)
    with running(V2X, sink, gabor.usrp_source(V2X, f"{listener},ppm=-20", 5.9e9)) as link:
        assert link.passes(SENT, 1) == SENT
    assert link.metadata()[0]["carrier_offset_hz"] == pytest.approx(236e3, abs=300)
