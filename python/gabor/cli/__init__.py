# SPDX-License-Identifier: GPL-3.0-or-later
"""The gr-gabor command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import contextlib
import os
import re
import sys
from collections.abc import Sequence
from typing import NoReturn

from threadpoolctl import threadpool_limits

from .._version import __version__
from . import (
    air,
    bench,
    check_radio,
    info,
    inspect,
    link,
    loopback,
    reproduce,
    rx,
    signals,
    simulate,
    sound,
    tx,
)

COMMANDS = {
    module.__name__.rpartition(".")[2].replace("_", "-"): module
    for module in (
        info,
        loopback,
        simulate,
        reproduce,
        tx,
        rx,
        link,
        sound,
        check_radio,
        air,
        inspect,
        bench,
    )
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}\n")


def build_parser() -> argparse.ArgumentParser:
    # No abbreviations: a later flag must not be able to break a command that works today.
    parser = _Parser(
        prog="gr-gabor",
        description="A modem for channels that change within a packet.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"gr-gabor {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, module in COMMANDS.items():
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        module.add_arguments(command)
        command.add_argument(
            "--json", action="store_true", help="print the results as JSON, one object on each line"
        )
    return parser


def _attach_negative_values(words: Sequence[str]) -> list[str]:
    """argparse would take the -35k of `--lo-offset -35k` for a flag."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-\.?\d", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _reserve_standard_output() -> None:
    """GNU Radio and UHD log to descriptor 1, where they would spoil data and JSON."""
    sys.stdout = os.fdopen(os.dup(1), "w", errors="backslashreplace")
    os.dup2(2, 1)


def _use_one_blas_thread() -> None:
    """BLAS threads spin as they wait. Beside a flowgraph, they make small matrices crawl."""
    threadpool_limits(1)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for SciPy's own copy, which is loaded later


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename or 'the output'}: {error.strerror}"
    return " ".join(str(error).split())


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0, 1 for a failure, 2 for bad input, or 128 plus the number of a signal."""
    words = _attach_negative_values(sys.argv[1:] if argv is None else argv)
    args = build_parser().parse_args(words)
    _reserve_standard_output()
    _use_one_blas_thread()
    try:
        with signals.raising():
            COMMANDS[args.command].run(args)
            sys.stdout.flush()
    except signals.Interrupted as interrupt:
        return 128 + interrupt.number
    except (ValueError, OSError, RuntimeError) as error:
        print(f"gr-gabor {args.command}: {_describe(error)}", file=sys.stderr)
        if isinstance(error, OSError) and not error.filename:
            with contextlib.suppress(OSError):  # or Python reports it again as it exits
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 2 if isinstance(error, ValueError) else 1
    return 0
