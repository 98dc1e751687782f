"""The air between virtual radios."""

import os
import signal
import stat

import numpy as np
import pytest
from gnuradio import gabor
from gnuradio.gabor.virtual import device, messages
from gnuradio.gabor.virtual.address import air_socket
from gnuradio.gabor.virtual.air import Air
from gnuradio.gabor.virtual.arguments import Arguments
from gnuradio.gabor.virtual.medium import Cables, SharedAir
from helpers import PAPER, error_db, packets, wait_until
from radios import logged, on_air, pair

RATE = 6.25e6


def joined(air, rx_gain=0, offset=0, frequency=2.4e9, **given):
    """An X310 that streams both ways, driven as its driver would."""
    radio = air.join(Arguments.read({"model": "x310", "ppm": "0", **given}))
    for side, sign in (("rx", -1), ("tx", 1)):
        radio.answer("set_rate", side, str(RATE))
        radio.answer("set_frequency", side, "0", "RF", str(frequency - offset))
        radio.answer("set_frequency", side, "0", "BB", str(sign * offset))
        radio.open_stream(side, 1, {})
    radio.answer("set_gain", "rx", "0", str(rx_gain))
    radio.answer("listen", "-1")
    air.prepare(radio)
    return radio


def send(radio, samples, when):
    rows = np.array([samples], np.complex64)
    message = messages.pack(messages.TIMED | messages.ENDS_BURST, round(when * 1e9), rows)
    radio.transmitter.write(message, 0)


def heard(air, *radios, seconds=0.005):
    for until in np.arange(air.now + 1e-3, seconds + 1e-9, 1e-3):
        air.advance(until)
    return [np.concatenate([messages.unpack(m)[2] for m in one.receiver.outbox]) for one in radios]


def tone(hz, count=12500):
    return 0.2 * np.exp(2j * np.pi * hz * np.arange(count) / RATE)


def level_db(samples, hz):
    return 20 * np.log10(abs(np.mean(samples * tone(-hz, samples.size))) / 0.2)


def test_bursts_add_up_and_a_sender_is_deaf():
    air = Air(SharedAir(np.inf, [], 0, 0, channel="awgn"))
    first, second, listener = (joined(air, offset=10e6) for _ in range(3))
    send(first, tone(1e6), 1e-3)
    send(second, tone(-5e5), 2e-3)
    all_of_it, own = heard(air, listener, first)
    both, late = slice(13000, 18000), slice(19500, 24500)
    assert [level_db(all_of_it[both], hz) for hz in (1e6, -5e5)] == pytest.approx(
        [-60, -60], abs=0.2
    )
    assert level_db(own[both], -5e5) < -100 < level_db(own[late], -5e5)


def test_tuning_gain_dc_and_image():
    air = Air(Cables())
    sender = joined(air, cable="a", offset=10e6, frequency=2.4e9 + 3e5, attenuation="50")
    listener = joined(air, cable="a", rx_gain=20, dc="-10", image="-25")
    send(sender, tone(1e6), 1e-3)
    samples = heard(air, listener)[0][7000:17000]
    wanted = 10 - 31.5 - 14 - 50 + 20
    levels = [level_db(samples, hz) for hz in (1.3e6, -1.3e6, 0)]
    assert levels == pytest.approx([wanted, wanted - 25, -60 - 10 + 20], abs=0.3)


def test_a_crystal_moves_carrier_and_sample_clock():
    air = Air(Cables())
    sender, listener = (
        joined(air, cable="a", ppm="100", offset=10e6),
        joined(air, cable="a", offset=10e6),
    )
    send(sender, tone(2e6), 1e-3)
    samples = heard(air, listener)[0][7000:17000]
    turn = np.polyfit(np.arange(samples.size), np.unwrap(np.angle(samples)), 1)[0]
    assert turn * RATE / 2 / np.pi == pytest.approx(2e6 + 240e3 + 200, abs=20)


def test_the_receiver_clips():
    air = Air(Cables())
    radio = joined(air, rx_gain=31.5, attenuation="0")
    radio.answer("set_gain", "tx", "0", "31.5")
    send(radio, tone(1e6), 1e-3)
    parts = heard(air, radio)[0][7000:17000].view(np.float32)
    assert np.abs(parts).max() == 1
    assert np.mean(np.abs(parts) == 1) > 0.9


def test_an_unscaled_channel_runs_on_between_bursts():
    air = Air(SharedAir(np.inf, [], 0, 1, channel=[(0.5, 0, 300)], normalize=False))
    sender, listener = joined(air, offset=10e6), joined(air, offset=10e6)
    for when in (1e-3, 3.3e-3):
        send(sender, tone(0, 5000), when)
    samples = heard(air, listener)[0]
    first, second = samples[7000:11000], samples[7000 + 14375 : 11000 + 14375]
    assert error_db(second, first * np.exp(2j * np.pi * 300 * 2.3e-3)) < -28


def test_eight_radios_and_no_more():
    air = Air(SharedAir(10, [], 0, 0, channel="awgn"))
    radios = [air.join(Arguments.read({})) for _ in range(8)]
    with pytest.raises(ValueError, match="8 radios"):
        air.join(Arguments.read({}))
    radios[0].is_open = False
    assert air.join(Arguments.read({})).number == 9


@pytest.mark.parametrize("preset", ["v2x", "ofdm"])
def test_the_snr_is_that_of_the_flag(air, preset):
    sender, listener = pair(air("--channel", "umi-nlos", "--snr", 10), "b210")
    with on_air(sender, listener, gabor.FrameFormat.preset(preset)) as link:
        assert len(link.passes(packets(30), 1)) >= 29
    snr_db = np.median([meta["snr_db"] for meta in link.metadata()])
    assert snr_db == pytest.approx(10, abs=1.5)  # `ofdm` reads about 1 dB low in this channel
    assert np.median([meta["doppler_spread_hz"] for meta in link.metadata()]) > 100


@pytest.mark.parametrize("fate", [signal.SIGSTOP, signal.SIGKILL])
def test_radios_that_stall_or_die_do_not_hang_the_others(cli, air, spawn, tmp_path, fate):
    radio = air()
    others = [
        spawn(cli.words(*words, "--device", f"{radio},model=lime", "--frequency", "1G"))
        for words in (["rx"], ["tx", "--test-pattern", 10**6])
    ]
    wait_until(lambda: logged(tmp_path, "listening") and logged(tmp_path, "gain", "tx"))
    with on_air(*pair(radio, "b210")) as link:
        link.listen(0.1)
        for process in others:
            process.send_signal(fate)
        link.listen(0.2)
        assert link.passes(sent := packets(5)) == sent
    assert link.rx.statistics()["overflows"] == 0


def test_time_slows_for_a_slow_host_and_the_air_says_so(air):
    from gnuradio import blocks, gr

    top, radio = gr.top_block(), gabor.usrp_source(PAPER, air(), 1e9)
    top.connect(radio, blocks.throttle(8, 2e6), rx := gabor.packet_receiver(PAPER))
    top.start()
    assert b"times the wall clock's pace" in air.process.stderr.readline()
    top.stop()
    top.wait()
    assert rx.statistics()["overflows"] == 0 < rx.statistics()["samples"]


def test_only_its_owner_can_reach_an_air_and_a_name_is_taken_once(cli, air):
    name = air().rpartition("=")[2]
    folder = air_socket(name).parent.stat()
    assert (folder.st_uid, stat.S_IMODE(folder.st_mode)) == (os.geteuid(), 0o700)
    assert "running already" in cli.error("air", name)
    air.process.terminate()
    air.process.wait()
    assert not air_socket(name).exists()


def test_a_missing_driver_names_the_packages(monkeypatch):
    monkeypatch.setattr(device.native, "__file__", "/nowhere/_native.so")
    with pytest.raises(RuntimeError, match="libsoapysdr-dev and uhd-soapysdr"):
        device._load_driver.__wrapped__()
