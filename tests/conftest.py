import contextlib
import json
import os
import secrets
import shutil
import subprocess
import sys

import pytest
from gnuradio.gabor.virtual.device import uhd_device_args
from helpers import ROOT, unavailable


def pytest_collection_modifyitems(items):
    """A virtual radio runs by the wall clock, so a host that stalls makes its bursts late."""
    for item in items:
        if "radio" in item.fixturenames:
            item.add_marker(pytest.mark.flaky(reruns=2))


@pytest.fixture(scope="session")
def shared():
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        optional = os.environ.get("GABOR_REFERENCE_DATA") == "optional"
        (pytest.skip if optional else unavailable)(f"the reference data are not in {folder}")
    return folder


@pytest.fixture(scope="session")
def drops(shared):
    return str(shared / "umi_nlos_drops.npz")


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs gr-gabor in an empty folder, which is also the test's working folder."""
    monkeypatch.chdir(tmp_path)
    return Command()


class Command:
    def words(self, *words):
        return [sys.executable, "-m", "gnuradio.gabor", *map(str, words)]

    def __call__(self, *words, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "timeout": 200, **options}
        done = subprocess.run(self.words(*words), **options)
        assert b"Traceback" not in done.stderr, done.stderr.decode()
        return done

    def json(self, *words, **options):
        done = self(*words, "--json", **options)
        assert done.returncode == 0, done.stderr.decode()
        return [json.loads(line) for line in done.stdout.splitlines()]

    def error(self, *words, **options):
        """The one line that a refused command prints."""
        done = self(*words, **options)
        assert done.returncode != 0
        [line] = done.stderr.decode().splitlines()
        return line


@pytest.fixture
def spawn():
    """Starts processes that are killed when the test ends."""
    with contextlib.ExitStack() as stack:

        def start(words, **options):
            process = stack.enter_context(subprocess.Popen(words, **options))
            stack.callback(process.kill)
            return process

        yield start


@pytest.fixture
def radio(tmp_path, monkeypatch):
    """Device args of a cabled virtual radio, which logs. No test may open any other device."""
    try:
        uhd_device_args("virtual")
    except RuntimeError as error:
        unavailable(str(error))
    monkeypatch.setenv("SOAPY_SDR_ROOT", str(tmp_path))  # hides every real driver
    return f"virtual,log={tmp_path / 'radio.log'}"


@pytest.fixture
def air(radio, spawn):
    """Starts an air, by default nearly a cable, and gives the device args of a radio on it."""
    started = []

    def start(*flags):
        name = f"test-{secrets.token_hex(6)}"
        words = Command().words("air", name, "--channel", "awgn", "--snr", 40, *flags, "--json")
        # When the CPU is short, its time should slow, and not the radios be late.
        started.append(spawn(["nice", *words], stdout=subprocess.PIPE, stderr=subprocess.PIPE))
        assert json.loads(started[-1].stdout.readline())["air"] == name
        start.process = started[-1]
        return f"{radio},air={name}"

    yield start
    for process in started:
        process.terminate()
        process.wait()


@pytest.fixture
def display(spawn, monkeypatch):
    if not shutil.which("Xvfb"):
        unavailable("windows need Xvfb")
    read, write = os.pipe()
    server = spawn(["Xvfb", "-displayfd", str(write), "-nolisten", "tcp"], pass_fds=[write])
    os.close(write)
    with os.fdopen(read) as pipe:
        monkeypatch.setenv("DISPLAY", f":{pipe.readline().strip()}")
    yield
    server.terminate()
    server.wait()
