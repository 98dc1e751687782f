"""check-radio finds what is planted in a virtual radio."""

import json
import shlex
from pathlib import Path

import pytest
from gnuradio import uhd
from gnuradio.gabor.cli import build_parser, check_radio
from radios import CARRIER, logged


def checked(cli, device, *flags):
    done = cli("check-radio", "--device", device, *CARRIER, "--preset", "v2x", *flags, "--json")
    last = json.loads(done.stdout.splitlines()[-1])
    assert done.returncode == (0 if last["ok"] else 1)
    return last


def test_a_good_radio_passes_and_its_figures_are_the_models(cli, radio, tmp_path):
    result = checked(cli, radio)
    assert result["ok"]
    assert result["snr_db"] > 30
    assert result["level_dbfs"] == pytest.approx(result["tx_gain"] + result["rx_gain"] - 135, abs=3)
    assert result["image_db"] == pytest.approx(-40, abs=7)
    assert 1e-3 <= result["shortest_lead_s"] <= 0.05
    sent_at = [float(gain) for gain in logged(tmp_path, "gain", "tx")]
    assert sent_at[0] == 0
    assert sent_at[:-1] == sorted(sent_at[:-1])
    assert Path("check-radio.png").read_bytes().startswith(b"\x89PNG")
    assert cli.json("tx", *shlex.split(result["tx_flags"]), "--test-pattern", 1)[-1]["sent"] == 1


def slow(*case):
    return pytest.param(*case, marks=pytest.mark.long)


@pytest.mark.parametrize(
    ("planted", "flags", "faults"),
    [
        ("dc=5,image=-15", [], {"dc", "image"}),
        slow("attenuation=140", [], {"no_signal"}),
        slow("noise_figure=50", [], {"snr"}),
        slow("saturation=-40", [], {"compression", "dc"}),  # the signal is then below the DC
        slow("model=n210,attenuation=-30", [], {"clipping"}),
        slow("", ["--bandwidth", "3.8M"], {"flatness"}),
        slow("model=x310,deaf=1", ["--antennas", 2], {"antenna"}),
        slow("latency=0.15", [], {"lead"}),
        slow("throughput=5M", [], {"overflows", "underruns"}),
        slow("ppm=60", ["--receiver", "virtual,ppm=-60"], {"carrier"}),
    ],
)
def test_planted_faults(cli, radio, planted, flags, faults):
    result = checked(cli, f"{radio},{planted}", *flags)
    assert faults <= set(result["faults"])
    assert "throughput" in planted or faults == set(result["faults"])
    assert "tx_flags" not in result


@pytest.mark.long
@pytest.mark.parametrize("model", ["n210", "x310", "n310", "x410", "lime", "pluto"])
def test_every_model_passes(cli, radio, model):
    assert checked(cli, f"{radio},model={model}")["faults"] == []


@pytest.mark.long
def test_a_half_duplex_radio_with_a_second_one(cli, radio):
    device = f"{radio},model=hackrf"
    result = checked(cli, f"{device},ppm=20", "--receiver", f"{device},ppm=-10")
    assert (result["faults"], result["transmitted"]) == ([], True)
    assert result["carrier_offset_hz"] == pytest.approx(72e3, abs=300)


@pytest.mark.long
def test_a_half_duplex_radio_alone_only_listens(cli, radio, tmp_path):
    result = checked(cli, f"{radio},model=hackrf")
    assert (result["ok"], result["transmitted"], logged(tmp_path, "gain", "tx")) == (
        True,
        False,
        [],
    )


@pytest.mark.parametrize("flags", [[], ["--attenuator", "20"]])
def test_a_real_radio_is_not_opened_until_the_attenuator_is_confirmed(monkeypatch, flags):
    for block in ("usrp_sink", "usrp_source"):
        monkeypatch.delattr(uhd, block)  # so that nothing can be opened
    args = build_parser().parse_args(["check-radio", "--device", "type=none", *CARRIER, *flags])
    with pytest.raises(ValueError, match="40 dB of attenuation"):
        check_radio.run(args)
