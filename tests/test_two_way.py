"""The link's command, example and script, on the virtual air."""

import json
import os
import signal
import subprocess

import pytest
from gnuradio.gabor.streams import tun
from helpers import (
    ROOT,
    compile_flowgraphs,
    example,
    free_port,
    packets,
    udp_listener,
    wait_for_udp_port,
)
from radios import CARRIER


def test_the_command_talks_to_the_example(cli, air, spawn, tmp_path):
    assert compile_flowgraphs([ROOT / "examples" / "usrp_link.grc"], tmp_path).returncode == 0
    radio = air("--channel", "umi-nlos", "--snr", 10)
    (first, to_first), (second, to_second) = udp_listener(), udp_listener()
    into_first, into_second = free_port(), free_port()
    ends = "--input", f"udp://127.0.0.1:{into_first}", "--output", f"udp://127.0.0.1:{to_first}"
    words = cli.words(
        "link",
        "--device",
        radio,
        "--frequency",
        "5.9G",
        "--station",
        1,
        "--to",
        2,
        *ends,
        "--turnaround",
        "30m",
        "--json",
    )
    command = spawn(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    flags = (
        "--station",
        2,
        "--to",
        1,
        "--listen",
        into_second,
        "--forward",
        to_second,
        "--turnaround",
        "30m",
    )
    spawn(example(tmp_path, "usrp_link", "--device", radio, *flags))
    wait_for_udp_port(into_second)
    lines = map(json.loads, command.stdout)
    assert any(
        line["joined"] and line["peers"] and line["peers"][0]["snr_there_db"] for line in lines
    )

    with first, second:
        for number, packet in enumerate(packets(10, 900)):
            sender, port, receiver = (
                (first, into_first, second) if number % 2 else (second, into_second, first)
            )
            sender.sendto(packet, ("127.0.0.1", port))
            assert receiver.recv(2000) == packet
    assert any(line["peers"][0]["acknowledged"] == 5 for line in lines)
    command.send_signal(signal.SIGINT)
    [peer] = list(lines)[-1]["peers"]
    assert (peer["peer"], peer["received"], peer["dropped"]) == (2, 5, 0)
    assert peer["snr_db"] == pytest.approx(10, abs=2)
    assert command.wait() == 130
    assert b"anyone in range" in command.stderr.read()


@pytest.mark.parametrize("model", ["hackrf", "lime", "pluto"])
def test_a_radio_that_keeps_no_time_is_refused(cli, radio, model):
    flags = "--station", 1, "--output", "udp://127.0.0.1:9"
    assert (
        b"cannot send a burst at a stated time"
        in cli("link", "--device", f"{radio},model={model}", *CARRIER, *flags).stderr
    )


def test_routes_are_learnt_from_both_versions_of_ip():
    def ipv4(source, destination):
        return b"\x45" + bytes(11) + bytes([10, 0, 0, source, *destination])

    def ipv6(source, destination):
        return b"\x60" + bytes(7) + bytes([source] * 16 + [destination] * 16)

    routes = tun.Routes()
    routes.learn(7, ipv4(2, [10, 0, 0, 1]))
    routes.learn(8, ipv6(2, 1))
    asked = ipv4(1, [10, 0, 0, 2]), ipv6(1, 2), ipv4(1, [10, 0, 0, 3])
    assert [routes.station_for(packet) for packet in asked] == [7, 8, None]
    assert [
        tun.is_for_all(one) for one in (ipv4(1, [224, 0, 0, 1]), ipv6(1, 255), *asked[:2], b"x")
    ] == [True, True, False, False, False]


@pytest.mark.long
def test_ping_and_iperf_between_three_stations(radio):
    may = subprocess.run(
        ["unshare", "--net", "--mount", "--pid", "--fork", "true"], capture_output=True
    )
    if may.returncode or not os.path.exists("/dev/net/tun"):
        pytest.skip("this user cannot make network namespaces and TUN devices")
    done = subprocess.run(
        [ROOT / "scripts" / "link-demo", "3", "10", "2"],
        capture_output=True,
        text=True,
        timeout=200,
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("10 packets transmitted, 10 received") == 2
    assert "Mbits/sec" in done.stdout
