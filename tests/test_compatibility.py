"""The two promises: what was released keeps working, and what it stored keeps opening.

The files in data/ are never made again. A new format version adds files beside them, and
a new public name adds a line to public_interface.txt. No line is ever taken out.
"""

import argparse
import ast
import inspect
import shutil
import subprocess

import pytest
import yaml
from gnuradio import gabor
from gnuradio.gabor.cli import build_parser
from helpers import DATA, ROOT, SHORT, V2X, compile_flowgraphs, example


def arguments(name, function):
    """Each argument with its default, and with its position if it may be passed by one."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # a C++ method, which has no arguments here
        return
    for position, parameter in enumerate(p for p in parameters if p.name != "self"):
        place = f" at {position}" if parameter.kind == parameter.POSITIONAL_OR_KEYWORD else ""
        default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
        yield f"{name}({parameter.name}{default}){place}"


def python_names():
    for name in gabor.__all__:
        value = getattr(gabor, name)
        yield name
        if isinstance(value, tuple):
            yield from (f"{name}[{entry}]" for entry in value)
        elif callable(value):
            yield from arguments(name, value.__init__ if isinstance(value, type) else value)
        for owner in getattr(value, "__mro__", []):
            members = vars(owner) if owner.__module__.startswith("gnuradio.gabor") else {}
            for member in (m for m in members if not m.startswith("_")):
                yield f"{name}.{member}"
                if callable(getattr(value, member, None)):
                    yield from arguments(f"{name}.{member}", getattr(value, member))


def grc_names():
    for path in ROOT.glob("grc/*.yml"):
        block = yaml.safe_load(path.read_text())
        yield from (f"grc {block['id']} {p['id']}={p['default']}" for p in block["parameters"])
        for side in ("inputs", "outputs"):
            for number, port in enumerate(block.get(side, [])):
                yield f"grc {block['id']} {side} {port.get('id', number)}"


def flags():
    [commands] = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    for name, command in commands.choices.items():
        for action in command._actions:
            yield f"gr-gabor {name} {(action.option_strings or [action.dest])[-1]}"


def interface():
    return {line.rstrip() for line in (*python_names(), *grc_names(), *flags())}


def test_the_public_interface_is_the_listed_one():
    listed = set((DATA / "public_interface.txt").read_text().splitlines())
    assert listed - interface() == set(), "these were released, and must stay"
    assert interface() - listed == set(), "these are new: list them, or make them private"


def test_every_block_has_a_documented_grc_definition():
    blocks = {n for n in gabor.__all__ if n.islower() and isinstance(getattr(gabor, n), type)}
    for name in blocks:
        definition = yaml.safe_load((ROOT / "grc" / f"gabor_{name}.block.yml").read_text())
        assert definition["category"] == "[Gabor]"
        assert len(definition["documentation"]) > 50
        assert len(getattr(gabor, name).__doc__) > 50


@pytest.mark.parametrize("name", ["paper", "short"])
def test_recordings_of_air_format_1(cli, name):
    done = cli("rx", "--input", DATA / "v1" / name, "--output", "-")
    assert done.stdout == (DATA / "v1" / f"{name}.txt").read_bytes()


def test_format_file_1():
    assert gabor.FrameFormat.load(DATA / "v1" / "format.yaml") == SHORT.replace(
        precoder="random", seed=5
    )


def test_the_random_precoder_of_air_format_1(cli):
    flags = "--input", DATA / "v1" / "random.ci8", "--format", DATA / "v1" / "format.yaml"
    assert cli.json("rx", *flags, "--test-pattern", 1)[-1]["packet_loss"] == 0


def test_profile_file_1():
    [row] = gabor.simulate(SHORT, channel=DATA / "v1" / "profile.yaml", frames=2, workers=1)
    assert row["self_interference"] > 1e-5


def test_results_file_1_opens_and_resumes(tmp_path):
    path = shutil.copy(DATA / "v1" / "results.json", tmp_path)
    stored = gabor.load_results(path)
    assert [(row["snr_db"], row["frames"], row["bits"]) for row in stored] == [
        (4, 25, 51200),
        (8, 25, 51200),
    ]
    assert gabor.simulate(SHORT, snr_db=[4, 8], code="1/2", frames=25, results=path) == stored


@pytest.mark.parametrize(("release", "name"), [("v1", "saved"), ("v2", "packet_stages")])
def test_a_flowgraph_saved_with_an_earlier_release(tmp_path, release, name):
    assert compile_flowgraphs([DATA / release / f"{name}.grc"], tmp_path).returncode == 0
    output = subprocess.check_output(example(tmp_path, name), text=True, timeout=100)
    assert ast.literal_eval(output.splitlines()[-1])["packets"] >= 195


def test_a_sigmf_archive_of_release_1(cli):
    assert (
        cli("rx", "--input", DATA / "v1" / "archive.sigmf", "--output", "-").stdout
        == b"release one"
    )


@pytest.mark.parametrize("name", ["v2x", "v2x-10", "v2x-20"])
def test_recordings_of_air_format_2(cli, name):
    done = cli("rx", "--input", DATA / "v2" / name, "--output", "-")
    assert done.stdout == (DATA / "v2" / f"{name}.txt").read_bytes()


def test_format_file_2(tmp_path):
    assert gabor.FrameFormat.load(DATA / "v2" / "format.yaml") == V2X
    SHORT.save(tmp_path / "short.yaml")  # release 1 can still read this one
    assert (tmp_path / "short.yaml").read_text().startswith("version: 1\n")
    assert "air_format" not in (tmp_path / "short.yaml").read_text()
