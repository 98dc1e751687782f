# SPDX-License-Identifier: GPL-3.0-or-later
"""Includes and imports run one way, from the tools down to the base."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
KERNELS, PACKAGE = ROOT / "lib" / "kernels", ROOT / "python" / "gabor"

# Each folder may use those named beside it, and whatever they may use.
KERNEL_LAYERS = {
    "base": [],
    "waveform": ["base"],
    "coding": ["base"],
    "channel": ["base"],
    "interference": ["base"],
    "sync": ["interference", "waveform"],
    "estimation": ["interference", "waveform"],
    "equalization": ["coding", "estimation"],
    "packet": ["equalization", "sync"],
}
PYTHON_LAYERS = {
    "base": [],
    "design": ["base"],
    "frame_format": ["design"],
    "kernels": ["frame_format"],
    "estimators": ["kernels"],
    "channels": ["streams"],
    "display": ["frame_format"],
    "radio": ["virtual"],
    "virtual": ["arrays"],
    "checkup": ["arrays", "blocks", "radio"],
    "streams": ["kernels"],
    "receiving": ["estimators"],
    "arrays": ["channels", "receiving"],
    "diagnosis": ["arrays", "display"],
    "blocks": ["arrays", "display", "network"],
    "network": ["kernels"],
    "simulation": ["arrays", "display", "network"],
    "sounding": ["arrays", "display"],
    "benchmarks": ["blocks", "simulation", "sounding"],
    "cli": ["benchmarks", "checkup", "diagnosis", "streams"],
}


def within_reach(layers, name):
    return {name}.union(*(within_reach(layers, lower) for lower in layers[name]))


def included(path):
    for header in re.findall(r'#include "(.+)"', path.read_text()):
        beside = path.parent / header
        yield (beside if beside.exists() else ROOT / "lib" / header).resolve().parent.name


def imported(path):
    here = path.relative_to(PACKAGE).parts
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.level:
            for alias in node.names:
                module = node.module.split(".") if node.module else []
                yield [*here[: -node.level], *module, alias.name][0]
        elif isinstance(node, ast.Import | ast.ImportFrom):
            assert not re.search(r"gnuradio(\.| import .*)gabor", ast.unparse(node)), path


def test_every_folder_has_its_place():
    assert {path.name for path in KERNELS.iterdir()} == set(KERNEL_LAYERS)
    modules = {path.stem for path in PACKAGE.glob("[a-z]*.py")}
    packages = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    assert modules | packages == set(PYTHON_LAYERS)


@pytest.mark.parametrize("layer", KERNEL_LAYERS)
def test_includes_run_downwards(layer):
    for path in (KERNELS / layer).iterdir():
        assert set(included(path)) <= within_reach(KERNEL_LAYERS, layer), path
        assert not re.search(r"#include <(pmt/|gnuradio/\w*block)", path.read_text()), path


@pytest.mark.parametrize("layer", PYTHON_LAYERS)
def test_imports_run_downwards(layer):
    allowed = within_reach(PYTHON_LAYERS, layer) | {"_extension", "_version"}
    paths = [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/**/*.py")]
    assert paths
    for path in paths:
        assert set(imported(path)) <= allowed, path
