"""Every example is compiled by grcc and run. The USRP ones run in test_usrp.py."""

import ast
import os
import re
import subprocess
import sys

import pytest
import yaml
from helpers import (
    ROOT,
    compile_flowgraphs,
    example,
    free_port,
    hidden_pixels,
    packets,
    udp_listener,
    wait_for_echo,
    wait_for_udp_port,
    wait_until,
)

EXAMPLES = sorted(ROOT.glob("examples/*.grc"))


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    done = compile_flowgraphs(EXAMPLES, folder)
    assert done.returncode == 0, done.stdout
    return folder


def report(folder, name, *flags):
    output = subprocess.check_output(example(folder, name, *flags), timeout=100, text=True)
    return ast.literal_eval(output.splitlines()[-1])


def variant(folder, name, changes):
    """A copy of an example with some blocks' parameters or types changed."""
    flowgraph = yaml.safe_load((ROOT / "examples" / f"{name}.grc").read_text())
    for block in flowgraph["blocks"]:
        block["parameters"].update(changes.get(block["name"], {}))
    flowgraph["connections"] += changes.get("connections", [])
    flowgraph["blocks"] += changes.get("blocks", [])
    (folder / "variant.grc").write_text(yaml.dump(flowgraph))
    return compile_flowgraphs([folder / "variant.grc"], folder)


def test_every_example_has_a_test():
    tests = "".join(
        (ROOT / "tests" / name).read_text()
        for name in ("test_examples.py", "test_usrp.py", "test_two_way.py")
    )
    assert [path.stem for path in ROOT.glob("examples/*.*") if path.stem not in tests] == []


def test_loopback(compiled):
    result = report(compiled, "loopback", "--frames", 200)
    assert result["frames"] == 200
    assert 0.005 < result["ber"] < 0.02


def test_paper_link(compiled):
    counts = report(compiled, "paper_link")
    assert counts["frames"] == 100
    assert 0.005 < counts["ber"] < 0.03


def test_first_look(tmp_path):
    words = sys.executable, ROOT / "examples" / "first_look.py"
    printed = subprocess.check_output(words, cwd=tmp_path, text=True, timeout=100)
    bers = {
        name: float(share) for name, share in re.findall(r"(\S+) +([\d.]+)% of the bits", printed)
    }
    assert bers["lmmse"] > bers["srh"] > bers["srh-mna"] > bers["srh-auto"] > bers["perfect"]
    assert [int(lost) < 5 for lost in re.findall(r"(\d+) are lost", printed)] == [True, True]
    assert (tmp_path / "first_look.png").read_bytes().startswith(b"\x89PNG")


def test_a_heat_map_fills_its_widget_at_any_width(display):
    program = """
from PyQt5 import Qt
from gnuradio import gabor
application = Qt.QApplication([])
widget = gabor.channel_display(gabor.FrameFormat()).widget
widget.show()
for width in range(400, 440):
    widget.resize(width, 300)
    application.processEvents()
    assert int(widget.figure.bbox.width) == width
"""
    subprocess.run([sys.executable, "-c", program], check=True, timeout=100)


def test_four_users(compiled):
    results = report(compiled, "four_users", "--frames", 200)
    assert [result["bits"] for result in results] == [200 * 1024 * n for n in (6, 4, 2, 1)]
    assert all(result["ber"] < 0.01 for result in results)


@pytest.mark.parametrize("name", ["packet_loopback", "packet_stages"])
def test_packet_examples(compiled, name):
    assert report(compiled, name)["packets"] >= 197


def test_tutorial_link(compiled, spawn):
    link = spawn(example(compiled, "tutorial_link"), stdout=subprocess.PIPE, text=True)
    assert any("snr_db" in line for line in link.stdout)


def test_loopback_qt_opens_showing_everything(compiled, display):
    assert hidden_pixels(compiled, "loopback_qt") == 0


def test_loopback_qt(compiled, display):
    program = """
import time
from PyQt5 import Qt
from loopback_qt import loopback_qt
application = Qt.QApplication([])
top = loopback_qt()
top.start()
top.show()
def ber():
    top.meter.reset()
    while top.meter.statistics()["frames"] < 120:
        application.processEvents()
        time.sleep(0.01)
    return top.meter.statistics()["ber"]
before = ber()
top.set_estimator("srh-mna"), top.set_speed(300), top.set_snr_db(4), top.set_tone_db(0)
after = ber()
top.stop(), top.wait()
for display in (top.true_map, top.estimated_map):
    assert display.widget.figure.axes[0].images[0].get_array().max() > -10
assert before < 0.01 < 0.05 < after
"""
    environment = {**os.environ, "HOME": str(compiled)}
    subprocess.run(
        [sys.executable, "-c", program], cwd=compiled, env=environment, check=True, timeout=100
    )


def test_two_antennas_qt_needs_both_against_the_jammer(compiled, display):
    program = """
import os, time
from PyQt5 import Qt
from two_antennas_qt import two_antennas_qt
application = Qt.QApplication([])
top = two_antennas_qt()
top.set_jammer_db(15)
top.start()
def delivered():
    counts = []
    for _ in range(2):
        sent = top.rx.statistics()["samples"]
        while top.rx.statistics()["samples"] < sent + 20 * top.fmt.burst_samples:
            application.processEvents()
            time.sleep(0.01)
        counts.append(top.rx.statistics()["packets"])
    return counts[1] - counts[0]
both = delivered()
top.set_second(0)
print(both, delivered(), flush=True)
os._exit(0)
"""
    words = ["env", f"HOME={compiled}", sys.executable, "-c", program]
    both, one = map(int, subprocess.check_output(words, cwd=compiled, timeout=100).split()[-2:])
    assert (both > 10, one) == (True, 0)
    assert hidden_pixels(compiled, "two_antennas_qt") == 0


def test_udp_link_on_loopback(compiled, spawn):
    (listener, forward), port = udp_listener(), free_port()
    spawn(example(compiled, "udp_link", "--listen", port, "--forward", forward, "--snr-db", 25))
    wait_for_udp_port(port)
    with listener:
        for datagram in packets(5, 1400):
            wait_for_echo(datagram, port, listener)


def test_custom_estimator():
    output = subprocess.check_output(
        [sys.executable, ROOT / "examples" / "custom_estimator.py"], text=True
    )
    ber = {tuple(words[:2]): float(words[-1]) for words in map(str.split, output.splitlines())}
    assert ber["srh-auto", "0"] < ber["gaussian_average", "0"] < 0.1
    assert ber["turbo_average", "3"] < ber["turbo_average", "0"] / 2


@pytest.mark.long
def test_numpy_receiver():
    output = subprocess.check_output([sys.executable, ROOT / "examples" / "numpy_receiver.py"])
    assert output.count(b"of 50 lost: NumPy") == 2


@pytest.fixture
def namespaces():
    names = [f"gabor-{os.getpid()}-{role}" for role in ("modem", "a", "b")]
    try:
        for name in names:
            made = subprocess.run(["ip", "netns", "add", name], capture_output=True, text=True)
            if made.returncode or not os.access("/dev/net/tun", os.W_OK):
                pytest.skip(f"it needs the rights for namespaces and /dev/net/tun: {made.stderr}")
        yield names
    finally:
        for name in names:
            subprocess.run(["ip", "netns", "delete", name], capture_output=True)


def test_ping_and_tcp_through_the_tunnel(compiled, namespaces, spawn):
    modem, a, b = namespaces

    def ip(namespace, words):
        return (
            subprocess.run(["ip", "-n", namespace, *words.split()], capture_output=True).returncode
            == 0
        )

    def inside(namespace, *words):
        return ["ip", "netns", "exec", namespace, *words]

    spawn(inside(modem, *example(compiled, "ip_tunnel")))
    wait_until(lambda: ip(modem, "link show gabor0") and ip(modem, "link show gabor1"))
    for number, namespace in enumerate((a, b)):
        assert ip(modem, f"link set gabor{number} netns {namespace}")
        assert ip(namespace, f"address add 192.0.2.{number + 1}/24 dev gabor{number}")
        assert ip(namespace, f"link set gabor{number} mtu 1440 up")
    subprocess.run(inside(a, "ping", "-c", "5", "-i", "0.2", "-w", "60", "192.0.2.2"), check=True)

    serve = """
import socket, sys
server = socket.create_server(("192.0.2.2", 5001))
print(flush=True)
sys.stdout.buffer.write(server.accept()[0].makefile("rb").read())
"""
    send = """
import socket, sys
socket.create_connection(("192.0.2.2", 5001)).sendall(sys.stdin.buffer.read())
"""
    server, [file] = (
        spawn(inside(b, sys.executable, "-c", serve), stdout=subprocess.PIPE),
        packets(1, 500_000),
    )
    server.stdout.readline()
    subprocess.run(inside(a, sys.executable, "-c", send), input=file, check=True, timeout=100)
    assert server.communicate(timeout=100)[0] == file


def test_an_impossible_format_is_explained_in_grc(tmp_path):
    done = variant(tmp_path, "loopback", {"fmt": {"preset": "custom", "data_steps": "48"}})
    assert done.returncode != 0
    assert "data_steps=32" in done.stdout


@pytest.mark.long
def test_a_custom_format_and_the_true_channel(tmp_path):
    changes = {
        "fmt": {"preset": "custom", "subcarriers": "48", "precoder": "'dsft-2d'"},
        "rx": {"estimator": "'perfect'", "iterations": "2"},
        "connections": [["channel", "1", "rx", "1"]],
    }
    assert variant(tmp_path, "loopback", changes).returncode == 0
    result = report(tmp_path, "loopback", "--frames", 50)
    assert result["bits"] == 50 * 48 * 64 * 2
    assert result["ber"] < 3e-3


@pytest.mark.long
def test_a_format_file_and_the_iterative_block(tmp_path):
    (tmp_path / "it's.yaml").write_text("preset: short")
    states = {"coordinate": [0, 900], "rotation": 0, "state": "enabled"}
    changes = {
        "fmt": {"preset": "file", "path": str(tmp_path / "it's.yaml")},
        "blocks": [
            {
                "name": "iterative",
                "id": "gabor_iterative_equalizer",
                "parameters": {},
                "states": states,
            },
            {"name": "nowhere", "id": "blocks_null_sink", "parameters": {}, "states": states},
        ],
        "connections": [
            ["demodulator", "0", "iterative", "0"],
            ["estimator", "0", "iterative", "1"],
            ["iterative", "0", "nowhere", "0"],
        ],
    }
    assert variant(tmp_path, "packet_stages", changes).returncode == 0
    assert report(tmp_path, "packet_stages")["frames"] >= 990
