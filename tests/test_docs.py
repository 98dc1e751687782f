"""Runs the manual: every Python block, and every gr-gabor command, made short."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from gnuradio import gabor
from gnuradio.gabor.cli import build_parser
from helpers import ROOT, free_port

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SHORTENED = {
    "air": "--duration 0.1",
    "bench": "--scale 1e-4 --only start-up",  # test_cli.py runs every section
    "loopback": "--frames 5",
    "reproduce": "--frames 1 --figure accordion",  # test_simulation.py draws them all
    "simulate": "--frames 1 --workers 1",
}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.S | re.M)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    lines = (line.partition(" #")[0].removeprefix("scripts/env ").strip() for line in lines)
    return [line for line in lines if re.search(r"(^|\| )(gr-gabor|head|cmp) ", line)]


def for_a_test(command, request):
    """The same command, short, and on a cabled virtual radio if it names any radio."""
    if "--device" in command:
        radio = shlex.quote(request.getfixturevalue("radio"))
        command, count = re.subn(r"--(device|receiver) \S+", rf"--\1 {radio}", command)
        assert count == command.count("--device") + command.count("--receiver")
        command = re.sub(r"--test-pattern \d+", "--test-pattern 5", command)
    command = re.sub(r"udp://127.0.0.1:\d+", lambda _: f"udp://127.0.0.1:{free_port()}", command)
    if "--gui" in command:
        request.getfixturevalue("display")
    if re.search(r"gr-gabor (rx|link|inspect) .*--(device|gui)", command):
        command += " --duration 1"
    name = command.split()[1]
    if name == "sound":  # on its own it would hear nothing
        command = re.sub(r"--device \S+", "--input sent.cf32", command)
        return f"gr-gabor tx --preset v2x --test-pattern 5 --output sent.cf32 && {command}"
    return f"{command} {SHORTENED.get(name, '')}"


@pytest.mark.parametrize(
    "page", [page for page in PAGES if commands(page)], ids=lambda page: page.name
)
@pytest.mark.long
def test_commands(page, cli, request):
    Path("examples").symlink_to(ROOT / "examples")
    Path("data.bin").write_bytes(bytes(range(256)) * 10)
    for text in blocks(page, "yaml"):  # each names its file in its first line
        Path(text.split()[1]).write_text(text)
    program = f'gr-gabor() {{ {shlex.join(cli.words())} "$@"; }}'
    for command in commands(page):
        command = command.replace("DROPS.npz", "umi-nlos").replace("air road", f"air {os.getpid()}")
        command = command.replace("air drive", f"air {os.getpid()}")
        script = f"set -o pipefail; {program}; {for_a_test(command, request)}"
        done = subprocess.run(["bash", "-c", script], capture_output=True, timeout=200)
        assert done.returncode == 0, (command, done.stderr)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_python(page, tmp_path):
    for program in blocks(page, "python"):
        subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True, timeout=200)


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
            path = page.parent / target if target else page
            assert path.exists(), (page.name, target)
            titles = re.findall(r"^#+ (.+)", path.read_text(), re.M) if anchor else [""]
            anchors = [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]
            assert anchor in anchors, (page.name, target, anchor)


def test_every_public_name_and_flag_is_in_the_manual():
    manual = "".join(page.read_text() for page in PAGES)
    [commands] = (action for action in build_parser()._actions if action.dest == "command")
    flags = {flag for c in commands.choices.values() for flag in c._option_string_actions}
    code = " ".join(re.findall(r"```.*?```|`[^`]+`", manual, re.S))
    words = set(re.findall(r"(?<![\w-])-{0,2}\w[\w-]*", code))
    assert {*gabor.__all__, *flags} - words == set()


def test_the_man_page_is_the_commands_own_help():
    made = subprocess.check_output([sys.executable, ROOT / "scripts" / "print-man"], text=True)
    assert made == (ROOT / "docs" / "gr-gabor.1").read_text(), "see scripts/print-man"
    assert "\\-\\-iteration\\-budget" in made


def test_the_python_reference_is_the_docstrings():
    made = subprocess.check_output(
        [sys.executable, ROOT / "scripts" / "print-reference"], text=True
    )
    assert made == (ROOT / "docs" / "python-reference.md").read_text(), (
        "see scripts/print-reference"
    )
    assert all(f"### {name}\n" in made for name in gabor.__all__ if callable(getattr(gabor, name)))


def test_every_flag_is_explained_in_more_than_a_fragment():
    [commands] = (action for action in build_parser()._actions if action.dest == "command")
    texts = {action.help for command in commands.choices.values() for action in command._actions}
    assert [t for t in texts if len(t.split()) < 4 or re.match("(of|that|for|default) ", t)] == []


def test_the_manifest_follows_gnu_radios_schema():
    """That of 3.10.12, in grc/core/schema_checker/manifest.py."""
    kinds = {
        int: {"file_format"},
        str: {"title", "version", "brief", "website", "repo", "license", "description", "icon"},
        list: {"dependencies", "copyright_owner", "gr_supported_version", "tags", "author"},
    }
    manifest = yaml.safe_load((ROOT / "MANIFEST.yml").read_text())
    assert all(key in kinds[type(value)] for key, value in manifest.items())
    assert (manifest["file_format"], manifest["version"]) == (1, gabor.__version__)


def test_the_workflows_jobs_do_without_the_reference_data():
    jobs = yaml.safe_load((ROOT / ".github" / "workflows" / "ci.yml").read_text())["jobs"]
    for job in jobs.values():
        assert job["steps"][-1].get("env", job.get("env"))["GABOR_REFERENCE_DATA"] == "optional"
